// Package views finds the world views of a ground program with modal atoms.
//
// The program is cut into blocks, which read each other only through modal atoms and
// without cycles. A world view is then one view of each block, given those before it.
// Blocks that have a single view are settled first, and the rest fall into parts that
// share nothing, so independent parts cost their sum. Everything here may throw.
package views

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// Program is the epistemic IR: ground rules and constraints over plain and modal atoms.
type Program struct {
	Atoms   int
	Rules   []prop.Rule // a constraint has the head stable.Never
	Modals  []prop.Modal
	Shown   []prop.Atom // those whose extents are wanted
	Founded bool        // FAEEL rather than G91
}

// truthOf returns the truth of a modal atom whose subject has an extent.
func truthOf(modal prop.Modal, extent stable.Extent) bool {
	return extent == stable.Everywhere || !modal.Know && extent == stable.Somewhere
}

// simplifier decides the atoms that follow from facts and from having no rule. They
// are the same in every model of every view, and would otherwise tie blocks together.
type simplifier struct {
	extents  []stable.Extent // 0 while open
	unproved []int           // by rule: its literals not yet true, or -1 once one is false
	alive    []int           // by atom: its rules with no false literal
	decided  []prop.Atom     // whose consequences are still to be drawn
}

// nodeBytes is what simplifying and cutting take for an atom or a rule.
const nodeBytes = 256

// Decided returns the extents that follow from facts and from having no rule, and 0 for the other atoms.
func Decided(run *core.Run, p *Program) []stable.Extent {
	extents, _ := simplify(run, p)
	return extents
}

// simplify returns the extents that are decided, and the rules that remain.
func simplify(run *core.Run, p *Program) ([]stable.Extent, []prop.Rule) {
	run.Charge(int64(p.Atoms+len(p.Rules)) * nodeBytes)
	s := simplifier{extents: make([]stable.Extent, p.Atoms), unproved: make([]int, len(p.Rules)), alive: make([]int, p.Atoms)}
	uses, modals := make([][]int32, 2*p.Atoms), make([][]prop.Atom, p.Atoms)
	for _, modal := range p.Modals {
		modals[modal.Of], s.alive[modal.Atom] = append(modals[modal.Of], modal.Atom), 1
	}
	for i, rule := range p.Rules {
		if run.Poll(); rule.Head == stable.Never {
			continue
		}
		s.alive[rule.Head]++
		for _, lit := range rule.Body {
			uses[lit] = append(uses[lit], int32(i))
		}
		if s.unproved[i] = len(rule.Body); len(rule.Body) == 0 {
			s.decide(rule.Head, stable.Everywhere)
		}
	}
	for atom, rules := range s.alive {
		if rules == 0 {
			s.decide(prop.Atom(atom), stable.Nowhere)
		}
	}
	for ; len(s.decided) > 0; s.decided = s.decided[1:] {
		run.Poll()
		atom := s.decided[0]
		for _, modal := range modals[atom] {
			s.decide(modal, s.extents[atom])
		}
		lit := atom.Is(s.extents[atom] == stable.Everywhere)
		s.propagate(p.Rules, uses[lit], uses[lit.Not()])
	}
	return s.extents, s.remaining(run, p.Rules)
}

func (s *simplifier) decide(atom prop.Atom, extent stable.Extent) {
	if s.extents[atom] == 0 {
		s.extents[atom], s.decided = extent, append(s.decided, atom)
	}
}

// propagate visits the rules in which a literal has become true, and those in which one has become false.
func (s *simplifier) propagate(rules []prop.Rule, helped, blocked []int32) {
	for _, i := range blocked {
		if s.unproved[i] > 0 {
			s.unproved[i] = -1
			if s.alive[rules[i].Head]--; s.alive[rules[i].Head] == 0 {
				s.decide(rules[i].Head, stable.Nowhere)
			}
		}
	}
	for _, i := range helped {
		if s.unproved[i]--; s.unproved[i] == 0 {
			s.decide(rules[i].Head, stable.Everywhere)
		}
	}
}

func (s *simplifier) remaining(run *core.Run, rules []prop.Rule) (left []prop.Rule) {
	isTrue := func(lit prop.Lit) bool {
		extent := s.extents[lit.Atom()]
		return extent != 0 && (extent == stable.Everywhere) != lit.Negated()
	}
	for _, rule := range rules {
		run.Poll()
		if (rule.Head == stable.Never || s.extents[rule.Head] == 0) &&
			!slices.ContainsFunc(rule.Body, func(lit prop.Lit) bool { return isTrue(lit.Not()) }) {
			left = append(left, prop.Rule{Head: rule.Head, Body: slices.DeleteFunc(slices.Clone(rule.Body), isTrue)})
		}
	}
	return left
}
