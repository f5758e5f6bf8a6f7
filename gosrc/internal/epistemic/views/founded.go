package views

import (
	"slices"

	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// founding checks that a view is founded without listing its models. Beside each atom it
// has a copy, which says that the atom is in H(I). The copies follow the same rules, but
// read negated literals from I, and a positive modal atom from a switch. The switches go
// on as their subjects' copies reach every H, or some. The view is founded if all its
// true modal atoms are switched on in the end.
type founding struct {
	solver *stable.Solver // nil if no positive cycle has a modal atom, so that every view is founded
	// The switches come first, then the block's atoms, then their copies.
	switches, atoms prop.Atom
}

func (s *search) isFounded() bool {
	if s.founding == nil {
		s.founding = &founding{switches: prop.Atom(len(s.inner)), atoms: prop.Atom(s.Atoms)}
		if s.supportsItself() {
			s.founding.solver = stable.New(s.effort.run, s.founding.program(s.block))
		}
	}
	f := s.founding
	if f.solver == nil {
		return true
	}
	assumed, copies := make([]prop.Lit, len(s.inner)), make([]prop.Atom, len(s.inner))
	for i, modal := range s.inner {
		assumed[i], copies[i] = modal.Atom.Holds().Not(), f.copy(modal.Of)
	}
	for _, lit := range s.assumed {
		assumed = append(assumed, f.original(lit))
	}
	for on := make([]bool, len(s.inner)); !slices.Equal(on, s.guess); {
		extents, _ := f.solver.Extents(assumed, copies)
		grew := false
		for i, extent := range extents {
			if !on[i] && truthOf(s.inner[i], extent) {
				on[i], assumed[i], grew = true, assumed[i].Not(), true
			}
		}
		if !grew {
			return false
		}
	}
	return true
}

func (f *founding) original(lit prop.Lit) prop.Lit { return lit + f.switches.Holds() }

func (f *founding) copy(atom prop.Atom) prop.Atom { return f.switches + f.atoms + atom }

func (f *founding) program(b *block) stable.Program {
	program := stable.Program{Free: int(f.switches) + b.Free, Atoms: int(f.switches + 2*f.atoms)}
	for _, rule := range b.Rules {
		var body, copied []prop.Lit
		for _, lit := range rule.Body {
			body = append(body, f.original(lit))
			if _, isSwitch := b.supporter(lit); isSwitch {
				copied = append(copied, lit)
			} else if lit.Negated() || int(lit.Atom()) < b.Free {
				copied = append(copied, f.original(lit))
			} else {
				copied = append(copied, f.copy(lit.Atom()).Holds())
			}
		}
		if rule.Head == stable.Never {
			program.Rules = append(program.Rules, prop.Rule{Head: stable.Never, Body: body})
		} else {
			program.Rules = append(program.Rules, prop.Rule{Head: f.switches + rule.Head, Body: body}, prop.Rule{Head: f.copy(rule.Head), Body: copied})
		}
	}
	return program
}

// supportsItself reports whether a modal atom lies on a positive cycle.
func (b *block) supportsItself() bool {
	if len(b.inner) == 0 {
		return false
	}
	needs := make([][]prop.Atom, b.Atoms)
	for _, modal := range b.inner {
		needs[modal.Atom] = []prop.Atom{modal.Of}
	}
	for _, rule := range b.Rules {
		for _, lit := range rule.Body {
			if rule.Head != stable.Never && !lit.Negated() {
				needs[rule.Head] = append(needs[rule.Head], lit.Atom())
			}
		}
	}
	component := componentOf(needs)
	return slices.ContainsFunc(b.inner, func(modal prop.Modal) bool { return component[modal.Atom] == component[modal.Of] })
}
