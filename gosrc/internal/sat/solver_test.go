package sat_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/sattest"
)

func TestDecideAgreesWithEnumeration(t *testing.T) {
	run, outcomes := sattest.Run(t, 256), map[bool]int{}
	for seed := range 1500 {
		random := sattest.Random(seed)
		vars := 1 + random.IntN(10)
		f, assumptions := sattest.Mixed(run, random, vars, random.IntN(4*vars)), sattest.Clause(random, vars, random.IntN(4))
		verdict := sat.Decide(run, f, assumptions, nil)
		require.Equal(t, sattest.Satisfiable(f, assumptions...), verdict.Satisfiable, "seed %d", seed)
		if outcomes[verdict.Satisfiable]++; verdict.Satisfiable {
			require.True(t, sattest.Holds(f, verdict.Model, assumptions...), "seed %d", seed)
		} else {
			require.Subset(t, assumptions, verdict.Core, "seed %d", seed)
			require.False(t, sattest.Satisfiable(f, verdict.Core...), "seed %d", seed)
		}
	}
	assert.Greater(t, min(outcomes[true], outcomes[false]), 300)
}

func TestIncrementalSolvingAgreesWithEnumeration(t *testing.T) {
	run := sattest.Run(t, 256)
	for seed := range 80 {
		random, f, solver := sattest.Random(seed), &sat.Formula{Vars: 9}, sat.NewProving(run)
		for range 40 {
			clause, assumptions := sattest.Clause(random, f.Vars, sattest.Length(random)), sattest.Clause(random, f.Vars, random.IntN(5))
			f.Add(run, clause...)
			solver.AddClause(clause...)
			found := solver.Solve(assumptions...)
			require.Equal(t, sattest.Satisfiable(f, assumptions...), found, "seed %d", seed)
			if !found {
				require.Subset(t, assumptions, solver.Core(), "seed %d", seed)
				require.False(t, sattest.Satisfiable(f, solver.Core()...), "seed %d", seed)
			}
		}
		solver.Close()
	}
}

// These run long enough to reduce, vivify, rephase and change mode. Each answer is checked, by its model or its proof.
func TestLongIncrementalRuns(t *testing.T) {
	const vars = 140
	run := sattest.Run(t, 256)
	for seed := range 2 {
		random, solver := sattest.Random(seed), sat.NewProving(run)
		solver.AddFormula(sattest.Uniform(run, random, vars, 4*vars))
		for solver.Solve(sattest.Clause(random, vars, 3)...) || len(solver.Core()) > 0 {
			solver.AddClause(sattest.Clause(random, vars, 3)...)
		}
		assert.Greater(t, solver.Stats().Conflicts, int64(2000))
		solver.Close()
	}
}

func TestPreferredPhasesAreFollowed(t *testing.T) {
	solver := sat.New(sattest.Run(t, 16))
	a, b, c := solver.NewVar().True(), solver.NewVar().True(), solver.NewVar().True()
	solver.AddClause(a, b, c)
	solver.Prefer(a)
	solver.Prefer(b.Not())
	solver.Prefer(c)
	require.True(t, solver.Solve(a.Not(), b, c.Not()))
	require.True(t, solver.Solve())
	assert.Equal(t, []bool{true, false, true}, solver.Model())
}

func TestSolveWithinGivesUpAndResumes(t *testing.T) {
	run := sattest.Run(t, 64)
	solver := sat.NewProving(run)
	solver.AddFormula(sattest.Pigeons(run, 7, 6))
	assert.Equal(t, sat.Unknown, solver.SolveWithin(10))
	assert.False(t, solver.Solve())
}

func TestMemoryIsChargedAndReturned(t *testing.T) {
	run := sattest.Run(t, 8)
	f := sattest.Pigeons(run, 8, 7)
	before := run.Budget.Used()
	require.False(t, sat.Decide(run, f, nil, nil).Satisfiable)
	assert.Equal(t, before, run.Budget.Used())
	assert.Greater(t, run.Budget.Peak(), before+100_000)
	assert.Equal(t, core.ResourceExhausted, sattest.Code(func() { sat.New(run).AddClause(sat.FromDIMACS(sat.MaxVars)) }))
}

func TestSearchIsCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Millisecond)
	defer cancel()
	run := core.NewRun(ctx, core.NewBudget(64<<20), 1)
	defer run.End()
	f := sattest.Pigeons(sattest.Run(t, 16), 21, 20)
	assert.Equal(t, core.Cancelled, sattest.Code(func() { sat.Decide(run, f, nil, nil) }))
	assert.Equal(t, core.Cancelled, sattest.Code(func() { sat.Walk(run, f, 1<<60, 0) }))
}

func TestWrongModelIsRefused(t *testing.T) {
	f := sattest.Pigeons(sattest.Run(t, 16), 2, 2)
	assert.Empty(t, sattest.Code(func() { f.MustHold([]bool{true, false, false, true}) }))
	assert.Equal(t, core.VerificationFailed, sattest.Code(func() { f.MustHold([]bool{true, false, true, false}) }))
}

func TestWalkAgreesWithEnumeration(t *testing.T) {
	run := sattest.Run(t, 64)
	for seed := range 300 {
		random := sattest.Random(seed)
		f := sattest.Mixed(run, random, 8, random.IntN(30))
		model, _ := sat.Walk(run, f, 3000, uint64(seed))
		require.Equal(t, sattest.Satisfiable(f), model != nil, "seed %d", seed)
	}
}

func TestWalkSolvesALargeRandomFormula(t *testing.T) {
	run := sattest.Run(t, 64)
	f := sattest.Uniform(run, sattest.Random(1), 2000, 7800)
	model, _ := sat.Walk(run, f, 10_000_000, 0)
	require.NotNil(t, model)
	assert.True(t, sattest.Holds(f, model))
}

func BenchmarkSmallIncrementalSolve(b *testing.B) {
	run, random := sattest.Run(b, 64), sattest.Random(1)
	solver := sat.New(run)
	solver.AddFormula(sattest.Uniform(run, random, 30, 60))
	assumptions := sattest.Clause(random, 30, 4)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		assumptions[i%4] = sat.Lit(random.IntN(60))
		solver.Solve(assumptions...)
	}
}
