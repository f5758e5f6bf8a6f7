package xlog

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func freshSymbols(round int) Input {
	names := make([]string, 20_000)
	for i := range names {
		names[i] = fmt.Sprintf("visitor %d of day %d", i, round)
	}
	return Input{Relation: "seen", Columns: []Column{{Values: names}}, Rows: len(names)}
}

func TestTheSymbolsOfACallLeaveWithIt(t *testing.T) {
	program := compiled(t, "pred seen(symbol). ?- seen(X).", Options{MemoryMB: 8})
	uncertain := compiled(t, "pred seen(symbol). 0.5::open. busy :- open, seen(\"visitor 1 of day 9\"). query(busy).", Options{MemoryMB: 8})
	var first *Result
	for round := range 10 { // together they are more than the budget
		inputs := []Input{freshSymbols(round)}
		result, err := program.Run(t.Context(), RunOptions{Inputs: inputs, Limit: new(int64(1))})
		require.NoError(t, err)
		if require.Zero(t, program.Counters().MemoryBytes); round == 0 {
			first = result
		}
		require.InDelta(t, 0.5*float64(round/9), marginals(t, uncertain, InferOptions{Inputs: inputs})["busy"], 1e-12)
	}
	require.Equal(t, `"visitor 0 of day 0"`, inOneLine(first.Answers[0].Rows))
}

func TestTheSymbolsOfASessionCountUntilItIsClosed(t *testing.T) {
	program := compiled(t, "pred seen(symbol).", Options{})
	session, err := program.NewSession()
	require.NoError(t, err)
	_, err = session.Put(t.Context(), freshSymbols(0))
	require.NoError(t, err)
	require.NoError(t, session.Clear(t.Context()))
	require.Greater(t, program.Counters().MemoryBytes, int64(20_000*len("visitor 0 of day 0")))
	session.Close()
	require.Zero(t, program.Counters().MemoryBytes)
}

func TestAProgramsOwnFactsCount(t *testing.T) {
	program := compiled(t, strings.Repeat("p(1, 2). ", 20_000), Options{})
	require.Greater(t, program.Counters().MemoryBytes, int64(20_000*16))
}
