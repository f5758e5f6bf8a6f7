package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// minSkew is the size of group from which intersecting repays the indexes that it needs.
// Below it, a binary join makes at most that many wasted rows for each one that it reads.
const minSkew = 4

// chooseStrategy decides whether a cyclic body is joined by variables or by atoms.
func (j *joiner) chooseStrategy() {
	j.intersect = j.Multiway != logic.Off
	if !j.intersect || !Cyclic(j.Rule) {
		return
	}
	j.join.Multiway = j.Multiway == logic.On || slices.ContainsFunc(j.atoms, func(a joinAtom) bool {
		return !a.negated && a.shape.Largest >= minSkew
	})
	j.intersect = j.join.Multiway
}

// Cyclic reports whether the positive atoms of a body have no join tree: whether anything is
// left after removing, while one can, each variable of only one atom and each atom within another.
func Cyclic(rule *logic.Rule) bool {
	if len(rule.Body) < 3 {
		return false
	}
	var atoms [][]logic.Var
	holders := make([]int, len(rule.Vars))
	for i := range rule.Body {
		if l := &rule.Body[i]; l.Kind == logic.Match && !l.Negated {
			vars := l.Vars(nil)
			slices.Sort(vars)
			atoms = append(atoms, slices.Compact(vars))
			for _, v := range atoms[len(atoms)-1] {
				holders[v]++
			}
		}
	}
	for before := 0; before != len(atoms) && len(atoms) > 2; {
		before = len(atoms)
		for i := len(atoms) - 1; i >= 0; i-- {
			shared := slices.DeleteFunc(slices.Clone(atoms[i]), func(v logic.Var) bool { return holders[v] == 1 })
			covers := func(other []logic.Var) bool {
				return !slices.ContainsFunc(shared, func(v logic.Var) bool { return !slices.Contains(other, v) })
			}
			if slices.ContainsFunc(atoms[:i], covers) || slices.ContainsFunc(atoms[i+1:], covers) {
				for _, v := range shared {
					holders[v]--
				}
				atoms = slices.Delete(atoms, i, i+1)
			}
		}
	}
	return len(atoms) > 2
}

// sharedVariable returns the variable that a multiway join binds next, or NoVar if no variable
// of two atoms adjoins the bound ones. It takes the one that the most atoms narrow, then the
// one that needs the fewest indexes, then the one with the fewest values.
func (j *joiner) sharedVariable() logic.Var {
	if !j.join.Multiway {
		return logic.NoVar
	}
	best, least := logic.NoVar, [3]float64{}
	for v := range logic.Var(len(j.bound)) {
		if j.bound[v] {
			continue
		}
		holders, cost := 0, [3]float64{0, float64(j.storedAsSet(v)), 0}
		for i := range j.atoms {
			a := &j.atoms[i]
			if !a.open() || columnOf(a.args, v) < 0 || j.waits(a) {
				continue
			}
			if holders++; j.connected(a) {
				if cost[0]--; cost[0] == -1 || j.fanout(a) < cost[2] {
					cost[2] = j.fanout(a)
				}
			}
		}
		if holders > 1 && cost[0] < 0 && (best == logic.NoVar || slices.Compare(cost[:], least[:]) < 0) {
			best, least = v, cost
		}
	}
	return best
}
