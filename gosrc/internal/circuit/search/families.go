package search

import (
	"slices"

	"pyxlog/gosrc/internal/proof"
)

// family is the gates of one atom, or of the states of one random variable, as a
// conditional probability table is in a Bayesian network.
type family struct {
	gates  []proof.Var // ascending
	states []proof.Lit
	// shared lists the variables that it reads or defines, and that another family does too.
	shared []proof.Var
	// private lists the variables of the choices that only it reads.
	private []proof.Var
}

// families divides the formula's gates. It also returns the family that defines each gate.
func (g *Graph) families() (families []family, home []int32) {
	const several = none - 1
	home = slices.Repeat([]int32{none}, g.Vars())
	for _, states := range g.States {
		if g.claimStates(states, home, int32(len(families))) {
			families = append(families, family{states: states})
		}
	}
	named := make([]bool, g.Vars())
	for _, l := range g.Atoms {
		named[l.Var()] = true
	}
	// A choice is read as a whole, so its first variable stands for it in reader.
	reader := slices.Repeat([]int32{none}, g.Vars())
	for v := proof.Var(g.Vars() - 1); g.isGate(v); v-- {
		switch {
		case home[v] != none:
		case reader[v] >= 0 && !named[v]:
			home[v] = reader[v]
		default:
			home[v], families = int32(len(families)), append(families, family{})
		}
		for _, operand := range g.readBy(v) {
			if r := &reader[g.whole(operand)]; *r == none || *r == home[v] {
				*r = home[v]
			} else {
				*r = several
			}
		}
	}
	for v := range proof.Var(g.Vars()) {
		if !g.isGate(v) {
			r := &reader[g.whole(v)]
			if *r == none && len(g.outputs.Of(int32(v))) > 0 {
				*r, families = int32(len(families)), append(families, family{})
			}
			continue
		}
		f := &families[home[v]]
		if f.gates = append(f.gates, v); reader[v] != none && reader[v] != home[v] {
			f.shared = append(f.shared, v)
		}
		for _, operand := range g.readBy(v) {
			if whole := g.whole(operand); reader[whole] == several && !g.isGate(whole) || g.isGate(whole) && home[whole] != home[v] {
				f.shared = append(f.shared, whole)
			}
		}
	}
	for v := range g.firstGate {
		if r := reader[g.whole(v)]; r >= 0 {
			families[r].private = append(families[r].private, v)
		}
	}
	for i := range families {
		slices.Sort(families[i].shared)
		families[i].shared = slices.Compact(families[i].shared)
	}
	return families, home
}

// claimStates gives a set of states to a family, if they are distinct gates that no other has.
func (g *Graph) claimStates(states []proof.Lit, home []int32, family int32) bool {
	if len(states) < 2 || len(states) > maxStates {
		return false
	}
	for i, l := range states {
		if home[l.Var()] != none || slices.ContainsFunc(states[:i], func(m proof.Lit) bool { return m.Var() == l.Var() }) {
			return false
		}
	}
	for _, l := range states {
		home[l.Var()] = family
	}
	return true
}
