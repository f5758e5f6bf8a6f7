// Package sattest makes formulas for tests, and solves small ones by trying every assignment.
package sattest

import (
	"context"
	"iter"
	"math/rand/v2"
	"testing"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

// Run returns a run with a budget of so many megabytes, which ends with the test.
func Run(t testing.TB, megabytes int64) *core.Run {
	run := core.NewRun(context.Background(), core.NewBudget(megabytes<<20), 1)
	t.Cleanup(run.End)
	return run
}

// Code returns the code of what do throws, or "" if it returns.
func Code(do func()) core.Code {
	if err := Catch(do); err != nil {
		return core.AsError(err).Code
	}
	return ""
}

// Catch returns what do throws.
func Catch(do func()) (err error) {
	defer core.Catch(&err)
	do()
	return nil
}

// Random returns the generator for a seed.
func Random(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

// Clause returns random literals, which may repeat a variable.
func Clause(random *rand.Rand, vars, length int) []sat.Lit {
	clause := make([]sat.Lit, length)
	for i := range clause {
		clause[i] = sat.Lit(random.IntN(2 * vars))
	}
	return clause
}

// Length returns a length for a clause: mostly two to four, now and then one, and seldom zero.
func Length(random *rand.Rand) int {
	if random.IntN(200) == 0 {
		return 0
	}
	return []int{1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 4, 4, 5}[random.IntN(13)]
}

// Mixed returns random clauses of mixed lengths.
func Mixed(run *core.Run, random *rand.Rand, vars, clauses int) *sat.Formula {
	f := &sat.Formula{Vars: vars}
	for range clauses {
		f.Add(run, Clause(random, vars, Length(random))...)
	}
	return f
}

// Uniform returns random clauses of three literals.
func Uniform(run *core.Run, random *rand.Rand, vars, clauses int) *sat.Formula {
	f := &sat.Formula{Vars: vars}
	for range clauses {
		f.Add(run, Clause(random, vars, 3)...)
	}
	return f
}

// Pigeons says that each pigeon is in some hole, and no two are in the same one.
func Pigeons(run *core.Run, pigeons, holes int) *sat.Formula {
	f := &sat.Formula{}
	in := func(pigeon, hole int) sat.Lit { return sat.Var(pigeon*holes + hole).True() }
	for p := range pigeons {
		var somewhere []sat.Lit
		for h := range holes {
			somewhere = append(somewhere, in(p, h))
			for q := range p {
				f.Add(run, in(p, h).Not(), in(q, h).Not())
			}
		}
		f.Add(run, somewhere...)
	}
	return f
}

// Holds reports whether a model satisfies a formula and some literals.
func Holds(f *sat.Formula, model []bool, lits ...sat.Lit) bool {
	for _, clause := range f.All() {
		if !sat.Satisfied(clause, model) {
			return false
		}
	}
	for _, lit := range lits {
		if !lit.Holds(model) {
			return false
		}
	}
	return true
}

// Models yields each model of a formula and some literals, in a slice that it reuses.
func Models(f *sat.Formula, lits ...sat.Lit) iter.Seq[[]bool] {
	return func(yield func([]bool) bool) {
		model := make([]bool, f.Vars)
		for bits := range 1 << f.Vars {
			for v := range model {
				model[v] = bits>>v&1 != 0
			}
			if Holds(f, model, lits...) && !yield(model) {
				return
			}
		}
	}
}

// Satisfiable reports whether Models has any.
func Satisfiable(f *sat.Formula, lits ...sat.Lit) bool {
	for range Models(f, lits...) {
		return true
	}
	return false
}
