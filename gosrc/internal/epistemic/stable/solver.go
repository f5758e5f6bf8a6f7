// Package stable reasons about the stable models of a ground program without listing them.
//
// The SAT solver holds the program's completion, and the loop formulas found so far.
// A model of those is stable unless some of its atoms only support each other; such a
// set yields the loop formula that rules the model out. Everything here may throw.
package stable

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/sat"
)

// Never is the head of a constraint.
const Never prop.Atom = -1

// Program is a ground program whose first atoms are free: no rule derives them, and
// they take any value that a caller does not assume.
type Program struct {
	Free, Atoms int
	Rules       []prop.Rule
}

// Solver answers questions about one program. Atom a is the SAT solver's variable a.
type Solver struct {
	run    *core.Run
	sat    *sat.Solver
	rules  []prop.Rule
	bodies []sat.Lit // by rule: true exactly when its body is
	loops  *loops    // nil if there is no positive cycle
}

// New returns a solver, which the caller must Close.
func New(run *core.Run, program Program) *Solver {
	s := &Solver{run: run, sat: sat.New(run), rules: program.Rules, bodies: make([]sat.Lit, len(program.Rules))}
	s.sat.Grow(program.Atoms)
	supports := make([][]sat.Lit, program.Atoms)
	for i, rule := range program.Rules {
		run.Poll()
		if rule.Head == Never {
			s.sat.AddClause(denied(rule.Body)...)
			continue
		}
		s.bodies[i] = s.conjunction(rule.Body)
		s.sat.AddClause(s.bodies[i].Not(), holds(rule.Head))
		supports[rule.Head] = append(supports[rule.Head], s.bodies[i])
	}
	for atom := program.Free; atom < program.Atoms; atom++ {
		run.Poll()
		s.sat.AddClause(append(supports[atom], holds(prop.Atom(atom)).Not())...)
	}
	s.loops = findLoops(program)
	return s
}

// Close returns the solver's memory to the budget.
func (s *Solver) Close() { s.sat.Close() }

func holds(atom prop.Atom) sat.Lit { return sat.Lit(atom.Holds()) }

func denied(body []prop.Lit) []sat.Lit {
	clause := make([]sat.Lit, len(body), len(body)+1)
	for i, lit := range body {
		clause[i] = sat.Lit(lit.Not())
	}
	return clause
}

func (s *Solver) newLit() sat.Lit { return holds(prop.Atom(s.sat.NewVar())) }

func (s *Solver) conjunction(body []prop.Lit) sat.Lit {
	if len(body) == 1 {
		return sat.Lit(body[0])
	}
	all := s.newLit()
	for _, lit := range body {
		s.sat.AddClause(all.Not(), sat.Lit(lit))
	}
	s.sat.AddClause(append(denied(body), all)...)
	return all
}

// solve looks for a stable model, and leaves it in the SAT solver.
func (s *Solver) solve(assumed []sat.Lit) bool {
	for s.sat.Solve(assumed...) {
		if s.loops == nil || !s.excludeUnfounded() {
			return true
		}
	}
	return false
}

// Extent is the values that an atom takes in a set of models.
type Extent uint8

// The extents. Joining two sets of models is their bitwise or.
const (
	Nowhere Extent = 1 << iota
	Everywhere
	Somewhere = Nowhere | Everywhere
)

// Extents returns each atom's extent in the stable models that meet the assumptions, or
// false if there is none. Each model after the first must show some value not seen yet.
func (s *Solver) Extents(assumptions []prop.Lit, atoms []prop.Atom) ([]Extent, bool) {
	assumed := make([]sat.Lit, len(assumptions), len(assumptions)+1)
	for i, lit := range assumptions {
		assumed[i] = sat.Lit(lit)
	}
	if !s.solve(assumed) {
		return nil, false
	}
	extents := make([]Extent, len(atoms))
	searching := s.newLit()
	defer s.sat.AddClause(searching.Not())
	for assumed = append(assumed, searching); ; {
		s.run.Poll()
		unseen := []sat.Lit{searching.Not()}
		for i, atom := range atoms {
			other := holds(atom)
			if s.sat.Value(other) {
				extents[i], other = extents[i]|Everywhere, other.Not()
			} else {
				extents[i] |= Nowhere
			}
			if extents[i] != Somewhere && !s.sat.Fixed(other.Not()) {
				unseen = append(unseen, other)
				s.sat.Prefer(other)
			}
		}
		if len(unseen) == 1 {
			return extents, true
		}
		if s.sat.AddClause(unseen...); !s.solve(assumed) {
			return extents, true
		}
	}
}
