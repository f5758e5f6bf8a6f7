package maxsat

import "pyxlog/gosrc/internal/sat"

// resolve pays for a conflict among unit and binary clauses in the node itself, so that the nodes
// below need not find it again. Other clauses take their place, such that no completion's cost changes:
//
//	a, ¬a∨b                  become  b, a∨¬b
//	a, ¬a                    become  the empty clause
//	x, ¬x∨a, ¬x∨b, ¬a∨¬b     become  the empty clause, x∨¬a∨¬b, ¬x∨a∨b
//
// The first moves a unit along a chain, which must end in one of the others. These are the
// rules of Li, Manyà and Planes's MaxSatz.
func (b *bounder) resolve(cost int64) {
	n, units := b.node, 0
	for _, c := range b.conflict {
		if size := len(n.of(c)); size > 2 {
			return
		} else if size == 1 {
			units++
		}
	}
	triangle := [3]int32{noReason, noReason, noReason}
	if units == 1 {
		ends := n.of(b.conflict[0])
		if len(ends) != 2 {
			return
		}
		x, left := b.premise(ends[0].Not())
		y, right := b.premise(ends[1].Not())
		if x != y || x.Var() == ends[0].Var() || x.Var() == ends[1].Var() {
			return
		}
		triangle = [3]int32{b.conflict[0], left, right}
		n.add(b.run, cost, x, ends[0], ends[1])
		n.add(b.run, cost, x.Not(), ends[0].Not(), ends[1].Not())
	}
	n.add(b.run, cost)
	for _, c := range b.conflict {
		n.clauses[c].cost = minus(n.clauses[c].cost, cost)
		if lits := n.of(c); len(lits) == 2 && c != triangle[0] && c != triangle[1] && c != triangle[2] {
			n.add(b.run, cost, lits[0].Not(), lits[1].Not())
		}
	}
}

// premise returns the literal that forced another, and the binary clause by which it did. A unit is its own premise.
func (b *bounder) premise(lit sat.Lit) (sat.Lit, int32) {
	reason := b.reasons[lit.Var()]
	if lits := b.node.of(reason); len(lits) == 2 {
		return (lits[0] ^ lits[1] ^ lit).Not(), reason
	}
	return lit, reason
}
