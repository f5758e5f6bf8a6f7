package views

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// influence finds the atoms whose extent may depend on an open modal atom. Influence
// runs from a body to its head. A constraint or a cycle through negation can also remove
// models, so once reached it sways all that it rests on. The atoms that are left are a
// splitting set, and no rule above them can remove one of their models but not another.
type influence struct {
	heads, bodies [][]prop.Atom // by node; each constraint is a node after the atoms
	prunes        []bool
}

func newInfluence(program stable.Program) *influence {
	n := &influence{heads: make([][]prop.Atom, program.Atoms), bodies: make([][]prop.Atom, program.Atoms), prunes: make([]bool, program.Atoms)}
	for _, rule := range program.Rules {
		head := rule.Head
		if head == stable.Never {
			head = prop.Atom(len(n.heads))
			n.heads, n.bodies, n.prunes = append(n.heads, nil), append(n.bodies, nil), append(n.prunes, true)
		}
		for _, lit := range rule.Body {
			n.heads[lit.Atom()] = append(n.heads[lit.Atom()], head)
			if int(lit.Atom()) >= program.Free {
				n.bodies[head] = append(n.bodies[head], lit.Atom())
			}
		}
	}
	component := componentOf(n.bodies)
	for _, rule := range program.Rules {
		for _, lit := range rule.Body {
			if rule.Head != stable.Never && lit.Negated() && component[lit.Atom()] == component[rule.Head] {
				n.prunes[rule.Head] = true
			}
		}
	}
	return n
}

func componentOf(edges [][]prop.Atom) []int {
	component := make([]int, len(edges))
	for i, members := range core.Components(len(edges), func(a prop.Atom) []prop.Atom { return edges[a] }) {
		for _, atom := range members {
			component[atom] = i
		}
	}
	return component
}

// of marks what the first atoms may sway, apart from those that are decided.
func (n *influence) of(decided []bool) []bool {
	swayed, constrained := make([]bool, len(n.heads)), make([]bool, len(n.heads))
	var pending []prop.Atom
	reach := func(atom prop.Atom, fromAbove bool) {
		fromAbove = fromAbove || n.prunes[atom]
		if !swayed[atom] || fromAbove && !constrained[atom] {
			swayed[atom], constrained[atom], pending = true, fromAbove, append(pending, atom)
		}
	}
	for atom, done := range decided {
		if !done {
			reach(prop.Atom(atom), false)
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		for _, head := range n.heads[pending[0]] {
			reach(head, false)
		}
		if constrained[pending[0]] {
			for _, below := range n.bodies[pending[0]] {
				reach(below, true)
			}
		}
	}
	return swayed
}
