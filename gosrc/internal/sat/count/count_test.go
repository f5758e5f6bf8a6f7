package count

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/sattest"
)

func plain(f *sat.Formula) Problem { return Problem{Formula: f, Vars: f.Vars, Weights: &Weights{}} }

// enumerate counts and weighs the distinct projections of the models.
func enumerate(f *sat.Formula, shown []sat.Var, weights []float64) (models int64, sum float64) {
	met := map[string]bool{}
	for model := range sattest.Models(f) {
		key, product := make([]byte, len(shown)), 1.0
		for i, v := range shown {
			key[i], product = byte(v.Is(model[v])), product*weights[v.Is(model[v])]
		}
		if !met[string(key)] {
			met[string(key)], models, sum = true, models+1, sum+product
		}
	}
	return models, sum
}

func TestCountsAgreeWithEnumeration(t *testing.T) {
	for seed := range 500 {
		run, random := sattest.Run(t, 16), sattest.Random(seed)
		vars := 1 + random.IntN(9)
		f := sattest.Mixed(run, random, vars, random.IntN(3*vars))
		for range random.IntN(4) {
			addGate(run, random, f)
			vars++
		}
		p, shown := plain(f), []sat.Var{}
		for v := range sat.Var(vars) {
			if seed%2 == 0 || random.IntN(2) == 0 {
				shown = append(shown, v)
			}
		}
		if seed%2 == 1 {
			p.Shown = shown
		}
		var given Weights
		weights := make([]float64, 2*vars)
		for lit := range weights {
			weights[lit] = float64(random.IntN(7)-1) / 4 // exact in binary, and some are 0 or negative
			if lit%2 == 1 && random.IntN(2) == 0 {
				weights[lit] = weights[lit-1]
			}
			require.NoError(t, given.Set(run, sat.Lit(lit), newFloat(weights[lit]), core.Place{}))
		}
		models, sum := enumerate(p.Formula, shown, weights)
		require.Equal(t, models, Count(run, p).Models.Int64(), "seed %d", seed)
		p.Weights = &given
		got := Count(run, p)
		weight, _ := got.Weight.Float64()
		require.Equal(t, sum, weight, "seed %d", seed)
		require.Equal(t, models > 0, got.Satisfiable, "seed %d", seed)
		if p.Certify = p.Shown == nil; p.Certify {
			weight, _ = Count(run, p).Weight.Float64()
			require.Equal(t, sum, weight, "certified, seed %d", seed)
			p.Weights = &Weights{}
			require.Equal(t, models, Count(run, p).Models.Int64(), "certified, seed %d", seed)
		}
	}
}

// backtrack counts by plain backtracking, for formulas too large to enumerate but with few models.
func backtrack(clauses [][]sat.Lit, open int) int64 {
	if len(clauses) == 0 {
		return 1 << open
	}
	shortest := clauses[0]
	for _, clause := range clauses {
		if len(clause) < len(shortest) {
			shortest = clause
		}
	}
	if len(shortest) == 0 {
		return 0
	}
	return backtrack(given(clauses, shortest[0]), open-1) + backtrack(given(clauses, shortest[0].Not()), open-1)
}

func given(clauses [][]sat.Lit, fact sat.Lit) (rest [][]sat.Lit) {
	for _, clause := range clauses {
		if slices.Contains(clause, fact.Not()) {
			clause = slices.DeleteFunc(slices.Clone(clause), func(lit sat.Lit) bool { return lit == fact.Not() })
		}
		if !slices.Contains(clause, fact) {
			rest = append(rest, clause)
		}
	}
	return rest
}

// Variable 1 cannot be true, for then 5 and 6 have no model. So the solver may know any
// clause with -1, and one of those cuts models from the part 2, 3, 4, which is counted first.
func TestLearntClausesDoNotSpoilTheCache(t *testing.T) {
	run, f := sattest.Run(t, 16), &sat.Formula{}
	lit := sat.FromDIMACS
	f.Add(run, lit(2), lit(3), lit(4))
	for _, signs := range [][2]int64{{5, 6}, {5, -6}, {-5, 6}, {-5, -6}} {
		f.Add(run, lit(-1), lit(signs[0]), lit(signs[1]))
	}
	solver, numbers := sat.New(run), integers()
	solver.AddFormula(f)
	solver.AddClause(lit(-1), lit(-2), lit(-3))
	c := &counter[*big.Int]{
		algebra: numbers, splitter: newSplitter(run, solver, f), run: run, cache: newCache[*big.Int](run), stats: &Stats{},
		hidden: make([]bool, f.Vars), weights: slices.Repeat([]*big.Int{numbers.one}, 2*f.Vars), urgency: make([]float64, f.Vars),
	}
	vars := []sat.Var{0, 1, 2, 3, 4, 5}
	assert.EqualValues(t, 0, c.countWith(lit(1), vars).Int64())
	assert.EqualValues(t, 7*4, c.countWith(lit(-1), vars).Int64())
}

// Blocks that share only a few switches fall into components, of which many have no model.
func TestBlocksAgreeWithBacktracking(t *testing.T) {
	const switches, blocks, size = 6, 4, 10
	for seed := range 8 {
		run, random := sattest.Run(t, 16), sattest.Random(seed)
		f, parts := &sat.Formula{Vars: switches + blocks*size}, make([][][]sat.Lit, blocks)
		for b := range parts {
			for range 62 {
				clause := sattest.Clause(random, size, 3)
				for i := range clause {
					clause[i] += sat.Lit(2 * (switches + b*size))
				}
				clause = append(clause, sattest.Clause(random, switches, min(random.IntN(4), 1))...)
				f.Add(run, clause...)
				parts[b] = append(parts[b], clause)
			}
		}
		want := int64(0)
		for setting := range sattest.Models(&sat.Formula{Vars: switches}) {
			product := int64(1)
			for _, part := range parts {
				for v, value := range setting {
					part = given(part, sat.Var(v).Is(value))
				}
				if product *= backtrack(part, size); product == 0 {
					break
				}
			}
			want += product
		}
		require.Equal(t, want, Count(run, plain(f)).Models.Int64(), "seed %d", seed)
	}
}

// A circuit whose outputs are free has one model for each input, and needs no search.
func TestUnusedGatesAreDropped(t *testing.T) {
	const inputs = 60
	run, random, f := sattest.Run(t, 64), sattest.Random(1), &sat.Formula{Vars: inputs}
	for range 300 {
		addGate(run, random, f)
	}
	got := Count(run, plain(f))
	assert.EqualValues(t, 1<<inputs, got.Models.Int64())
	assert.Zero(t, got.Stats.Components)
}

// addGate adds a variable that is the disjunction of earlier literals.
func addGate(run *core.Run, random *rand.Rand, f *sat.Formula) {
	inputs, output := sattest.Clause(random, f.Vars, 3), sat.Var(f.Vars).Is(random.IntN(2) == 0)
	for _, input := range inputs {
		f.Add(run, output, input.Not())
	}
	f.Add(run, append(inputs, output.Not())...)
}

// With as many holes as pigeons, the models are the permutations.
func TestPermutations(t *testing.T) {
	run := sattest.Run(t, 64)
	assert.EqualValues(t, 5040, Count(run, plain(sattest.Pigeons(run, 7, 7))).Models.Int64())
}

// Ten queens can be placed in 724 ways. Finding that takes enough conflicts to
// drop learnt clauses, and enough components to fill the cache of a small budget.
func TestQueens(t *testing.T) {
	const n = 10
	run, f := sattest.Run(t, 16), &sat.Formula{}
	var row []sat.Lit
	for a := range n * n {
		for b := range a {
			if down, across := a/n-b/n, a%n-b%n; down == 0 || across == 0 || down == across || down == -across {
				f.Add(run, sat.Var(a).Is(false), sat.Var(b).Is(false))
			}
		}
		if row = append(row, sat.Var(a).True()); len(row) == n {
			f.Add(run, row...)
			row = nil
		}
	}
	got := Count(sattest.Run(t, 2), plain(f))
	assert.EqualValues(t, 724, got.Models.Int64())
	assert.Greater(t, got.Stats.Conflicts, int64(2000))
	assert.Greater(t, got.Stats.Components*entryOverhead, int64(2<<20)/3)
}

func TestCountIsCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(context.Background(), 100*time.Millisecond)
	defer cancel()
	run := core.NewRun(ctx, core.NewBudget(62<<20), 1)
	defer run.End()
	f := sattest.Uniform(run, sattest.Random(1), 300, 600)
	assert.Equal(t, core.Cancelled, sattest.Code(func() { Count(run, plain(f)) }))
}

// The strings of n bits with no two zeros in a row number Fibonacci(n+2).
func TestLongChain(t *testing.T) {
	run, f := sattest.Run(t, 256), &sat.Formula{}
	before, want := big.NewInt(1), big.NewInt(2)
	for v := range sat.Var(3000) {
		f.Add(run, v.True(), (v + 1).True())
		before, want = want, new(big.Int).Add(before, want)
	}
	p := plain(f)
	p.Vars += 100
	assert.Equal(t, want.Lsh(want, 100).String(), Count(run, p).Models.String())
}

func TestWeightsDoNotUnderflow(t *testing.T) {
	run, p := sattest.Run(t, 64), plain(&sat.Formula{})
	tiny, _ := ParseWeight("1e-300")
	for v := range sat.Var(1000) {
		p.Formula.Add(run, v.True())
		require.NoError(t, p.Weights.Set(run, v.True(), tiny, core.Place{}))
	}
	p.Vars = 1000
	got := Count(run, p).Weight
	assert.Equal(t, "1.0000000000000000e-300000", Scientific(got))
	assert.InDelta(t, -300000, Log10(got), 1e-6)
}

func TestScientific(t *testing.T) {
	for _, x := range []float64{0, 1, 0.5, -0.375, 10, 1000, 123456, 0.001953125, math.Ldexp(1, -1000)} {
		assert.Equal(t, fmt.Sprintf("%.16e", x), Scientific(newFloat(x)))
	}
}
