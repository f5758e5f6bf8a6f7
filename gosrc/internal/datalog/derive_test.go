package datalog_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/logic"
)

func TestKeptRowsCoverEveryDerivation(t *testing.T) {
	for _, recursion := range []string{"e(X, Y), p(Y, Z)", "p(X, Y), p(Y, Z)"} {
		program := datalogtest.Compile(t, "e(1, 2). e(2, 3). e(3, 4). e(8, 9). p(X, Y) :- e(X, Y). p(X, Z) :- "+recursion+". ?- p(1, Z).")
		derived, err := datalog.Derive(datalogtest.NewRun(t, 1), cpu.New(), program, program.Named("p"))
		require.NoError(t, err)
		assert.ElementsMatch(t, []string{"(2)", "(3)", "(4)"}, datalogtest.Text(program.Pool, derived.Answers[0]))
		assert.ElementsMatch(t, []string{"(1, 2)", "(1, 3)", "(1, 4)", "(2, 3)", "(2, 4)", "(3, 4)"}, datalogtest.Text(program.Pool, derived.Kept[0]))
	}
}

func TestADemandLiteralAsksWithoutFiltering(t *testing.T) {
	program := datalogtest.Compile(t, "n(1). n(2). big(X) :- X > 1. p(X) :- n(X), not big(X). ?- p(X).")
	body := program.Rules[1].Body
	negation := &body[slices.IndexFunc(body, func(l logic.Literal) bool { return l.Negated })]
	negation.Kind, negation.Negated = logic.Demand, false
	derived, err := datalog.Derive(datalogtest.NewRun(t, 1), cpu.New(), program, program.Named("big"))
	require.NoError(t, err)
	assert.Equal(t, 2, derived.Answers[0].Rows)
	assert.Equal(t, []string{"(2)"}, datalogtest.Text(program.Pool, derived.Kept[0]))
}

func repeat(n int, format string) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func BenchmarkDerive(b *testing.B) {
	for _, c := range []struct{ name, source string }{
		{"chain", repeat(5, "e(%d, %d). ") + "p(X, Y) :- e(X, Y). p(X, Z) :- e(X, Y), p(Y, Z). ?- p(0, 5)."},
		{"addition", "digit(X, D) :- between(0, 9, D), X >= 0. add(X, Y, S) :- digit(X, A), digit(Y, B), S is A + B. ?- add(0, 1, 7)."},
		{"one head", "e(1, 1). " + repeat(4000, "p(X) :- e(X, %d), e(%d, X). ") + "?- p(1)."},
		{"many strata", "p0(1). e(1, 1). " + repeat(4000, "p%[2]d(X) :- p%[1]d(Y), e(Y, X). ") + "?- p4000(1)."},
		{"many demands", "p0(X) :- X > 0. " + repeat(4000, "p%[2]d(X) :- not p%[1]d(X). ") + "?- p4000(1)."},
		{"one component", "p0(1). e(1, 1). p0(X) :- p4000(X). " + repeat(4000, "p%[2]d(X) :- p%[1]d(Y), e(Y, X). ") + "?- p9(1)."},
		{"many queries", repeat(1000, "e(%d, %d). ") + "p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), e(Y, Z)." + repeat(1000, "?- p(%d, %d). ")},
		{"long body", "e(1, 1). q(X, Y) :- e(X, Y). p(X0) :- " + repeat(300, "q(X%d, X%d), ") + "e(X300, _). ?- p(1)."},
	} {
		b.Run(c.name, func(b *testing.B) {
			program, run, dev := datalogtest.Compile(b, c.source), datalogtest.NewRun(b, 2), cpu.New()
			b.ReportAllocs()
			for b.Loop() {
				_, err := datalog.Derive(run, dev, program, nil)
				require.NoError(b, err)
			}
		})
	}
}
