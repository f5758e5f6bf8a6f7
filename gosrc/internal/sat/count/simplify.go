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

// simplify returns a normalized formula and literals on variables that it lacks, which
// together have the count of f. That must have a model. A variable is even if its
// two literals have the same weight.
func simplify(run *core.Run, f *sat.Formula, hidden []bool, even func(sat.Var) bool) (rest *sat.Formula, settled []sat.Lit) {
	solver := sat.New(run)
	defer solver.Close()
	solver.Grow(f.Vars)
	// Gates go first, because fixing the output of a constant one would leave its clauses behind.
	pruned := residue(run, f, solver)
	defer pruned.Free(run)
	for _, v := range pruneGates(run, pruned, hidden, even) {
		solver.AddClause(v.True())
	}
	solver.AddFormula(pruned)
	findBackbone(solver)
	for lit := range sat.Lit(2 * f.Vars) {
		if solver.Fixed(lit) {
			settled = append(settled, lit)
		}
	}
	rest = residue(run, pruned, solver)
	for _, v := range pruneGates(run, rest, hidden, even) {
		settled = append(settled, v.True())
	}
	return rest, settled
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
