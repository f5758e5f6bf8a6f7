package count

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

const (
	backboneConflicts = 1000    // spent on one literal
	backboneTicks     = 1 << 26 // spent on them all: about a second
)

// findBackbone gives the solver, as unit clauses, literals that hold in every model.
// The solver's clauses must have one.
func findBackbone(solver *sat.Solver) {
	solver.Solve()
	candidates := make([]sat.Lit, solver.Vars())
	for v, value := range solver.Model() {
		candidates[v] = sat.Var(v).Is(value)
		solver.Prefer(candidates[v].Not()) // so that each model rules out many
	}
	for work := solver.Stats().Ticks + backboneTicks; len(candidates) > 0 && solver.Stats().Ticks < work; {
		lit := candidates[0]
		candidates = candidates[1:]
		switch solver.SolveWithin(backboneConflicts, lit.Not()) {
		case sat.Unsatisfiable:
			solver.AddClause(lit)
		case sat.Satisfiable:
			work -= int64(solver.Vars())
			candidates = slices.DeleteFunc(candidates, func(lit sat.Lit) bool { return !solver.Value(lit) })
		}
	}
}

// residue returns the clauses of f that the solver's fixed literals leave open, normalized.
func residue(run *core.Run, f *sat.Formula, solver *sat.Solver) *sat.Formula {
	rest := &sat.Formula{Vars: f.Vars}
	var lits []sat.Lit
	for _, clause := range f.All() {
		run.Poll()
		lits = append(lits[:0], clause...)
		if clause, matters := sat.Normalize(lits); matters && !slices.ContainsFunc(clause, solver.Fixed) {
			rest.Add(run, slices.DeleteFunc(clause, func(lit sat.Lit) bool { return solver.Fixed(lit.Not()) })...)
		}
	}
	return rest
}
