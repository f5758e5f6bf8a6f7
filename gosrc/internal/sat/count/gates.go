package count

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

// maxGateClauses bounds the clauses of a gate, since each pair of them is compared.
const maxGateClauses = 64

// pruner removes gates whose output nothing uses: variables whose clauses, whatever
// the other variables are, allow them exactly one value. Such a variable changes no
// count, but its clauses would keep components together.
type pruner struct {
	run         *core.Run
	formula     *sat.Formula
	occurrences [][]int32
	hidden      []bool
	gone        []bool // by clause
}

// pruneGates drops from a normalized formula the unused gates among the eligible
// variables, and returns those. A hidden variable may also be allowed both values.
func pruneGates(run *core.Run, f *sat.Formula, hidden []bool, eligible func(sat.Var) bool) (pruned []sat.Var) {
	p := pruner{run, f, f.Occurrences(run), hidden, make([]bool, f.Len())}
	defer run.Release(f.OccurrenceBytes())
	waiting := sat.NewSet(f.Vars)
	for v := range int32(f.Vars) {
		waiting.Add(v)
	}
	for len(waiting.Members) > 0 {
		run.Poll()
		v := sat.Var(waiting.Members[len(waiting.Members)-1])
		waiting.Remove(int32(v))
		yes, no := p.live(v.True()), p.live(v.True().Not())
		if n := len(yes) + len(no); n == 0 || n > maxGateClauses || !eligible(v) || !p.allows(v, yes, no) {
			continue
		}
		if clauses := slices.Concat(yes, no); hidden[v] || p.forces(v, clauses) {
			pruned = append(pruned, v)
			for _, c := range clauses {
				p.gone[c] = true
				for _, lit := range f.Clause(int(c)) {
					waiting.Add(int32(lit.Var()))
				}
			}
		}
	}
	rest := sat.Formula{Vars: f.Vars}
	for i, clause := range f.All() {
		if !p.gone[i] {
			rest.Add(run, clause...)
		}
	}
	f.Free(run)
	*f = rest
	return pruned
}

// live returns a literal's remaining clauses, or more than maxGateClauses of them.
func (p *pruner) live(lit sat.Lit) (clauses []int32) {
	list := p.occurrences[lit]
	for len(list) > 0 && len(clauses) <= maxGateClauses {
		if !p.gone[list[0]] {
			clauses = append(clauses, list[0])
		}
		list = list[1:]
	}
	p.occurrences[lit] = p.occurrences[lit][len(p.occurrences[lit])-len(list)-len(clauses):]
	copy(p.occurrences[lit], clauses) // so that no dropped clause is passed over twice
	return clauses
}

// allows reports whether v can always be given a value: no clause that needs it true
// can be otherwise false along with one that needs it false.
func (p *pruner) allows(v sat.Var, yes, no []int32) bool {
	for _, a := range yes {
		for _, b := range no {
			clashes := func(lit sat.Lit) bool {
				_, found := slices.BinarySearch(p.formula.Clause(int(b)), lit.Not())
				return found && lit.Var() != v
			}
			if !slices.ContainsFunc(p.formula.Clause(int(a)), clashes) {
				return false
			}
		}
	}
	return true
}

// forces reports whether variables that are not hidden always force v: its clauses cannot all hold without it.
func (p *pruner) forces(v sat.Var, clauses []int32) bool {
	const conflicts = 100
	solver, renamed := sat.New(p.run), map[sat.Var]sat.Var{}
	defer solver.Close()
	for _, c := range clauses {
		var rest []sat.Lit
		for _, lit := range p.formula.Clause(int(c)) {
			if p.hidden[lit.Var()] {
				return false
			}
			if _, known := renamed[lit.Var()]; !known {
				renamed[lit.Var()] = solver.NewVar()
			}
			if lit.Var() != v {
				rest = append(rest, renamed[lit.Var()].Is(!lit.Negated()))
			}
		}
		solver.AddClause(rest...)
	}
	return solver.SolveWithin(conflicts) == sat.Unsatisfiable
}
