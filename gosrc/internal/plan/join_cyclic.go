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
	var atoms [][]logic.Var // nil once removed
	holders := make([][]int, len(rule.Vars))
	for i := range rule.Body {
		if l := &rule.Body[i]; l.Kind == logic.Match && !l.Negated {
			vars := slices.Compact(slices.Sorted(slices.Values(l.Vars(nil))))
			for _, v := range vars {
				holders[v] = append(holders[v], len(atoms))
			}
			atoms = append(atoms, vars)
		}
	}
	for removed := true; removed; {
		removed = false
		for i, vars := range atoms {
			if vars == nil {
				continue
			}
			vars = slices.DeleteFunc(vars, func(v logic.Var) bool { return len(holders[v]) == 1 })
			covers := func(other int) bool {
				return other != i && !slices.ContainsFunc(vars, func(v logic.Var) bool { return !slices.Contains(atoms[other], v) })
			}
			if atoms[i] = vars; len(vars) == 0 || slices.ContainsFunc(holders[vars[0]], covers) {
				for _, v := range vars {
					holders[v] = slices.DeleteFunc(holders[v], func(holder int) bool { return holder == i })
				}
				atoms[i], removed = nil, true
			}
		}
	}
	return slices.ContainsFunc(atoms, func(vars []logic.Var) bool { return vars != nil })
}

// sharedVariable returns the variable that a multiway join binds next, or NoVar if no variable
// of two atoms adjoins the bound ones. It takes the one that the most atoms narrow, then the
// one that needs the fewest indexes, then the one with the fewest values.
func (j *joiner) sharedVariable() logic.Var {
	if !j.join.Multiway {
		return logic.NoVar
	}
	holders, costs := make([]int, len(j.bound)), make([][3]float64, len(j.bound))
	for i := range j.atoms {
		a := &j.atoms[i]
		if !a.open() || j.waits(a) {
			continue
		}
		for column, arg := range a.args {
			if arg.Known(j.bound) || columnOf(a.args, arg.Var) != column {
				continue
			}
			if holders[arg.Var]++; !j.connected(a) {
				continue
			}
			cost := &costs[arg.Var]
			if cost[0] == 0 || j.fanout(a) < cost[2] {
				cost[2] = j.fanout(a)
			}
			cost[0], cost[1] = cost[0]-1, float64(j.asSet[arg.Var])
		}
	}
	best := logic.NoVar
	for v, cost := range costs {
		if holders[v] > 1 && cost[0] < 0 && (best == logic.NoVar || slices.Compare(cost[:], costs[best][:]) < 0) {
			best = logic.Var(v)
		}
	}
	return best
}
