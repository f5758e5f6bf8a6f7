package maxsat

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/sattest"
)

func randomProblem(run *core.Run, random *rand.Rand, vars int) *Problem {
	p := &Problem{Hard: *sattest.Mixed(run, random, vars, random.IntN(2*vars))}
	dearest := []uint64{2, 4, 100, 1 << 54}[random.IntN(4)]
	for range random.IntN(8 * vars) {
		_ = p.AddSoft(run, random.Uint64N(dearest), sattest.Clause(random, vars, min(sattest.Length(random), 1+random.IntN(3)))...)
	}
	return p
}

func price(p *Problem, model []bool) (cost int64) {
	for i, clause := range p.Soft.All() {
		if !sat.Satisfied(clause, model) {
			cost += p.Costs[i]
		}
	}
	return cost
}

// Each exact method runs alone and from nothing, or local search would hide its faults.
var methods = map[string]func(*core.Run, *Problem) (Solution, bool){
	"together": Solve,
	"local":    func(run *core.Run, p *Problem) (Solution, bool) { return Walk(run, p, 2000, 1) },
	"cores":    byCores,
	"branching": func(run *core.Run, p *Problem) (Solution, bool) {
		if !sat.Decide(run, &p.Hard, nil, nil).Satisfiable {
			return Solution{}, false
		}
		best := newIncumbent(run, p)
		branchAndBound(best, merge(run, p), func(int64) bool { return false })
		return best.Solution, true
	},
}

func byCores(run *core.Run, p *Problem) (Solution, bool) {
	best := newIncumbent(run, p)
	cores := newCoreSearch(best)
	defer cores.solver.Close()
	cores.advance(math.MaxInt64)
	return best.Solution, best.Cost < infinite
}

func TestMethodsAgreeWithEnumeration(t *testing.T) {
	run := sattest.Run(t, 512)
	for seed := range 600 {
		random := sattest.Random(seed)
		p, want := randomProblem(run, random, 1+random.IntN(10)), int64(infinite)
		for model := range sattest.Models(&p.Hard) {
			want = min(want, price(p, model))
		}
		for name, method := range methods {
			got, found := method(run, p)
			require.Equal(t, want < infinite, found, "%s, seed %d", name, seed)
			if found {
				require.Equal(t, want, got.Cost, "%s, seed %d", name, seed)
				require.Equal(t, want, price(p, got.Model), "%s, seed %d", name, seed)
				require.True(t, sattest.Holds(&p.Hard, got.Model), "%s, seed %d", name, seed)
			}
		}
	}
}

func TestExactMethodsAgreeOnLargerProblems(t *testing.T) {
	run := sattest.Run(t, 512)
	for seed := range 60 {
		p := randomProblem(run, sattest.Random(seed), 22)
		want, _ := methods["branching"](run, p)
		if got, found := byCores(run, p); found {
			require.Equal(t, want.Cost, got.Cost, "seed %d", seed)
		}
	}
}

// Binary clauses and cuts are what the rules of resolution rewrite.
func TestBranchingOnDenseProblems(t *testing.T) {
	run := sattest.Run(t, 512)
	for seed := range 400 {
		const vars = 9
		random, p := sattest.Random(seed), &Problem{Hard: sat.Formula{Vars: vars}}
		for range 60 {
			cost, clause := 1+random.Uint64N(uint64(1+seed%3*4)), sattest.Clause(random, vars, 2+seed%5/4)
			require.Nil(t, p.AddSoft(run, cost, clause...))
			if seed%2 == 0 {
				require.Nil(t, p.AddSoft(run, cost, clause[0].Not(), clause[1].Not()))
			}
		}
		for range seed % 4 {
			p.Hard.Add(run, sattest.Clause(random, vars, 2)...)
		}
		want := int64(infinite)
		for model := range sattest.Models(&p.Hard) {
			want = min(want, price(p, model))
		}
		if got, found := methods["branching"](run, p); found {
			require.Equal(t, want, got.Cost, "seed %d", seed)
		}
	}
}

// A path of n vertices has a vertex cover of n/2.
func TestProblemTooLargeForBranching(t *testing.T) {
	run, p := sattest.Run(t, 64), &Problem{}
	const n = 2*maxBranchVars + 1
	for v := range sat.Var(n) {
		if v > 0 {
			p.Hard.Add(run, (v - 1).True(), v.True())
		}
		require.Nil(t, p.AddSoft(run, 3, v.True().Not()))
	}
	got, _ := Solve(run, p)
	assert.EqualValues(t, 3*(n/2), got.Cost)
}

func TestCostsCannotOverflow(t *testing.T) {
	run, p := sattest.Run(t, 16), &Problem{}
	require.Nil(t, p.AddSoft(run, 1<<62, 0))
	require.Nil(t, p.AddSoft(run, 1<<62-2, 1))
	assert.Equal(t, core.CapacityExceeded, p.AddSoft(run, 1, 1).Code)
	got, _ := Solve(run, p)
	assert.EqualValues(t, 1<<62-2, got.Cost)
}
