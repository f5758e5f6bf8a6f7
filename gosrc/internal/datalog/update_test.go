package datalog_test

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
)

// The relations are large enough for versions to share their tables, and some inserts are refused after they have changed them.
func TestManyUpdatesGiveWhatARunDoes(t *testing.T) {
	const nodes, spacing = 300, 9 // spaced out, so that the sets are worth sharing
	for i, rules := range []string{
		"p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), e(Y, Z).",
		"p(X, Y) :- e(X, Y). p(X, Z) :- e(X, Y), p(Y, Z), not f(X, Z).",
		"p(X, Y) :- e(X, Y). q(Z, X, W) :- p(X, W), e(W, Z). p(X, Z) :- q(Z, X, _).",
		"p(X, Y) :- f(X, Y). p(X, Z) :- e(X, Y), p(Y, Z). p(X, W) :- f(X, Y), p(Y, Z), p(Z, W).",
		"p(X, Z) :- e(X, Y), e(Y, Z). e(X, Y) :- f(Y, X).",
	} {
		facts := datalogtest.Graph(uint64(i), nodes, 420, func(n int) string { return fmt.Sprint(spacing * n) })
		program := datalogtest.Compile(t, facts+rules+" :- p(X, 1). :- p(1, X). ?- p(X, Y).")
		run, random := datalogtest.NewRun(t, 2), rand.New(rand.NewPCG(uint64(i), 1))
		session, job := datalog.NewSession(cpu.New(), program), datalog.Job{Program: program, Limit: -1}
		core.Must(session.Evaluate(run, 0))
		for step := range 40 {
			from, to := core.Value(spacing*random.IntN(nodes+20)), core.Value(spacing*random.IntN(nodes+20))
			if step%5 == 4 {
				from = 1
			}
			if input := edge(program, from, to); session.Insert(run, input) == nil {
				job.Inputs = append(job.Inputs, input)
			}
			if step%8 == 7 {
				want := core.Must(datalog.Run(run, cpu.New(), job))
				require.True(t, assert.ObjectsAreEqual(want, core.Must(session.Evaluate(run, -1))), "%s, step %d", rules, step)
			}
		}
		assert.Less(t, len(job.Inputs), 40, rules)
		session.Close()
		assert.Zero(t, run.Budget.Used(), rules)
	}
}

func TestASmallInsertDoesNotCopyALargeRelation(t *testing.T) {
	const groups, inserts = 100_000, 20 // the groups of one table take over 2 MB
	program := datalogtest.Compile(t, "pred e(u32, u32). p(X, Z) :- e(X, Y), e(Y, Z). ?- p(X, Y).")
	run, session, chain := datalogtest.NewRun(t, 1), datalog.NewSession(cpu.New(), program), edge(program, 0, 1)
	defer session.Close()
	for i := range core.Value(groups) {
		chain.Rows.Append([]core.Value{i, i + 1})
	}
	require.NoError(t, session.Put(run, chain))
	core.Must(session.Evaluate(run, 0))
	var before, after runtime.MemStats
	for i := range core.Value(inserts + 2) {
		if i == 2 { // the first have built the indexes and made room
			runtime.ReadMemStats(&before)
		}
		require.NoError(t, session.Insert(run, edge(program, groups+1+i, 10*i)))
	}
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(inserts*200_000))
	assert.EqualValues(t, groups-1+inserts+2, core.Must(session.Evaluate(run, 0))[0].Count)
}
