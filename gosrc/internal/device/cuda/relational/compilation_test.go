package relational_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/logic"
)

func TestAStepOfCompilationRunsOnTheHostAndSaysSo(t *testing.T) {
	e, program := open(t), datalogtest.Compile(t, "l([1, 2]). l([]). p(N) :- l(L), length(L, N). ?- p(N).")
	step := *builtin.Length
	step.Compiles = true
	for i, l := range program.Rules[0].Body {
		if l.Kind == logic.Call && l.Builtin == builtin.Length {
			program.Rules[0].Body[i].Builtin = &step
		}
	}
	assert.Equal(t, [][]string{{"(0)", "(2)"}}, agree(t, program, "rows").Rows)

	run := datalogtest.NewRun(t, 1)
	assert.Contains(t, must(e.Evaluate(run, must(datalogtest.NewJob(run, e, program))(t)))(t).Method, "on the host")
	cudatest.FailEach(t, func(run *core.Run) error {
		_, err := datalog.Run(run, e, datalog.Job{Program: program, Limit: -1})
		return err
	})
}
