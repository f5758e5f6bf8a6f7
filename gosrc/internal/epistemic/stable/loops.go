package stable

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/sat"
)

// loops describes a program's positive cycles. A rule is internal to them through the
// positive atoms of its body that lie in the component of its head.
type loops struct {
	atoms    []prop.Atom   // those on a cycle
	rules    [][]int32     // by atom: the rules that derive it
	uses     [][]int32     // by atom: the rules that have it among their internal atoms
	internal [][]prop.Atom // by rule
}

func findLoops(program Program) *loops {
	needs := make([][]prop.Atom, program.Atoms)
	for _, rule := range program.Rules {
		for _, lit := range rule.Body {
			if rule.Head != Never && !lit.Negated() {
				needs[rule.Head] = append(needs[rule.Head], lit.Atom())
			}
		}
	}
	var cyclic []prop.Atom
	component := make([]int, program.Atoms) // 0 for an atom on no cycle
	for i, members := range core.Components(program.Atoms, func(a prop.Atom) []prop.Atom { return needs[a] }) {
		if len(members) > 1 || slices.Contains(needs[members[0]], members[0]) {
			cyclic = append(cyclic, members...)
			for _, atom := range members {
				component[atom] = i + 1
			}
		}
	}
	if cyclic == nil {
		return nil
	}
	l := &loops{cyclic, make([][]int32, program.Atoms), make([][]int32, program.Atoms), make([][]prop.Atom, len(program.Rules))}
	for i, rule := range program.Rules {
		if rule.Head == Never || component[rule.Head] == 0 {
			continue
		}
		l.rules[rule.Head] = append(l.rules[rule.Head], int32(i))
		for _, lit := range rule.Body {
			if atom := lit.Atom(); !lit.Negated() && component[atom] == component[rule.Head] {
				l.internal[i], l.uses[atom] = append(l.internal[i], atom), append(l.uses[atom], int32(i))
			}
		}
	}
	return l
}

// unfounded marks the true atoms of the current model that no chain of true bodies leads to.
func (s *Solver) unfounded() []bool {
	l := s.loops
	unfounded, waiting := make([]bool, len(l.rules)), make([]int, len(l.internal))
	var fired []int32
	for _, atom := range l.atoms {
		unfounded[atom] = s.sat.Value(holds(atom))
		for _, rule := range l.rules[atom] {
			if waiting[rule] = len(l.internal[rule]); waiting[rule] == 0 {
				fired = append(fired, rule)
			}
		}
	}
	for ; len(fired) > 0; fired = fired[1:] {
		head := s.rules[fired[0]].Head
		if !unfounded[head] || !s.sat.Value(s.bodies[fired[0]]) {
			continue
		}
		unfounded[head] = false
		for _, rule := range l.uses[head] {
			if waiting[rule]--; waiting[rule] == 0 {
				fired = append(fired, rule)
			}
		}
	}
	return unfounded
}

// excludeUnfounded adds a loop formula for each cycle of unfounded atoms, and reports
// whether there was one. That of the lowest cycle is false in the current model.
func (s *Solver) excludeUnfounded() bool {
	l, unfounded := s.loops, s.unfounded()
	if !slices.Contains(unfounded, true) {
		return false
	}
	cycles := core.Components(len(unfounded), func(atom prop.Atom) (needed []prop.Atom) {
		for _, rule := range l.rules[atom] {
			if unfounded[atom] && s.sat.Value(s.bodies[rule]) {
				needed = append(needed, l.internal[rule]...)
			}
		}
		return needed
	})
	inside := make([]bool, len(unfounded))
	for _, cycle := range cycles {
		if unfounded[cycle[0]] {
			s.addLoopFormula(cycle, inside)
		}
	}
	return true
}

// addLoopFormula says that the atoms of a set are false unless a rule supports it from outside.
func (s *Solver) addLoopFormula(set []prop.Atom, inside []bool) {
	for _, atom := range set {
		inside[atom] = true
	}
	supported := s.newLit()
	outside := []sat.Lit{supported.Not()}
	for _, atom := range set {
		s.sat.AddClause(holds(atom).Not(), supported)
		for _, rule := range s.loops.rules[atom] {
			if !slices.ContainsFunc(s.loops.internal[rule], func(a prop.Atom) bool { return inside[a] }) {
				outside = append(outside, s.bodies[rule])
			}
		}
	}
	s.sat.AddClause(outside...)
	for _, atom := range set {
		inside[atom] = false
	}
}
