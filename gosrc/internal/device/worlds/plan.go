// Package worlds is what every device's sampler shares: the generator, and a flat plan
// for working out a question's atoms in many worlds at once.
//
// A plan speaks of rows, each holding one bit for each world. An atom that no cycle
// through negation can reach has one row. Any other has two, for "true" and for "true
// or undefined". The bits follow from the plan alone, whatever the order of the work,
// so all devices count the same.
package worlds

import "pyxlog/gosrc/internal/core"

// Row numbers a plan's rows: first the outcomes, and then the rows of each stage.
type Row int32

// Lit is 2r for row r, and 2r+1 for its complement.
type Lit int32

// Row returns the literal's row.
func (l Lit) Row() Row { return Row(l >> 1) }

// Draw is a choice that the question depends on.
type Draw struct {
	Key      uint64 // see Planes
	From, To Row    // those of its outcomes that the question depends on, in order
}

// Kind says how a stage's rows are worked out.
type Kind int32

const (
	// Acyclic rows depend only on rows before them.
	Acyclic Kind = iota
	// Recursive rows depend on each other, never through a complement. They are the
	// least fixpoint of their rules.
	Recursive
	// Alternating rows are a cycle through negation. Those before Middle say "true or
	// undefined" and the others say "true"; each half reads only complements of the
	// other. All start at 0. A round sets the first half to the least fixpoint of its
	// rules, and then the second. Rounds go on until one leaves the second half as it
	// was. The job fails with Diverged if, in any world of its range, accepted or not,
	// more than MaxAlternations rounds changed the second half.
	Alternating
)

// Stage is the rows from From up to To. They depend on no later stage.
type Stage struct {
	Kind             Kind
	From, Middle, To Row
}

// Plan is the part of a job's program that its question depends on.
type Plan struct {
	Draws    []Draw
	Outcomes []Interval // the first rows: each holds where its draw's U lies in its interval
	Stages   []Stage

	// Row r holds where one of the rules from Rules[r] up to Rules[r+1] does. Rule i
	// holds where all of Lits[Bodies[i]:Bodies[i+1]] do.
	Rules  []int32
	Bodies []int32
	Lits   []Lit

	Given []Lit // a world is accepted where all of them hold
	Asked []Row
}

// Rows is the number of rows.
func (p *Plan) Rows() int { return len(p.Rules) - 1 }

// Body returns the literals of a rule.
func (p *Plan) Body(rule int32) []Lit { return p.Lits[p.Bodies[rule]:p.Bodies[rule+1]] }

// Diverged is the error for a world that needs more than maxAlternations rounds.
func Diverged(maxAlternations int) *core.Error {
	return core.Errorf(core.ConvergenceFailure, "a cycle through negation did not settle within %d rounds in a sampled world", maxAlternations).
		Fix("raise the limit with #pragma prob_max_nonmonotone_iterations")
}
