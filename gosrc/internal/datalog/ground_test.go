package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/logic"
)

// chainOf returns the facts of a path of n moves.
func chainOf(n int) string {
	var facts strings.Builder
	for i := range n {
		fmt.Fprintf(&facts, "move(%d, %d). ", i, i+1)
	}
	return facts.String()
}

func TestALongChainOfNegationsTakesFewRounds(t *testing.T) {
	for _, rules := range []string{
		"win(X) :- move(X, Y), not win(Y).",
		"win(X) :- move(X, Y), not win(Y). win(X) :- echo(X). echo(X) :- win(X).",
	} {
		source := "#pragma negation = wfs\n#pragma max_iterations = 20\n" + chainOf(1001) + rules + " ?- win(0). ?- win(1)."
		assert.Equal(t, "true | false", runSource(t, source, logic.Off).text, rules)
	}
}

func TestLongAlternationsAgreeWithTheNaiveEvaluator(t *testing.T) {
	const rules = `
		coin(X) :- toss(X, _), not coin(X).
		win(X) :- move(X, Y), not win(Y), not pair(Y, _).
		win(X) :- link(X, Y), win(Y).
		win(X) :- toss(Y, X), coin(Y).
		pair(X, Y) :- side(X, Y), win(Y), not coin(X).
		?- win(X). ?- pair(X, Y).`
	for seed := range uint64(30) {
		const nodes = 40
		random, source := rand.New(rand.NewPCG(seed, 0)), "#pragma negation = wfs\n"+chainOf(nodes)
		for _, name := range []string{"move", "link", "link", "link", "toss", "side", "side"} {
			from := random.IntN(nodes)
			source += fmt.Sprintf("%s(%d, %d). ", name, from, max(0, from+random.IntN(7)-3))
		}
		program, run := datalogtest.Compile(t, source+rules), datalogtest.NewRun(t, 1)
		answers, err := datalog.Run(run, cpu.New(), datalog.Job{Program: program, Limit: -1})
		require.NoError(t, err)
		model := datalogtest.Evaluate(run, program, datalogtest.Facts(program))
		for i, query := range program.Queries {
			rows, undefined := model.Answer(query)
			assert.Equal(t, rows, datalogtest.RowsOf(answers[i].Rows), "seed %d", seed)
			assert.Equal(t, undefined, datalogtest.RowsOf(answers[i].Undefined), "seed %d", seed)
		}
	}
}
