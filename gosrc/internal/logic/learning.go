package logic

import "pyxlog/gosrc/internal/core"

// Span is a stretch of source text.
type Span struct {
	Start core.Pos
	End   int // the offset just past it
}

// Text returns what the source has there.
func (s Span) Text() string { return s.Start.Source.Text[s.Start.Offset:s.End] }

// Trainable is trainable_rule(ID, weight=Weight) :: Rule. The rule is not among Program.Rules.
type Trainable struct {
	ID       string
	Weight   float64
	Rule     *Rule
	Span     Span // the whole statement
	RuleSpan Span // from the head to the period
}

// Objective is train(Pred, Loss).
type Objective struct {
	Pred PredID
	Loss string
	Span Span
}

// Template is learnable(Name) :: Head :- Slots. Learning fills each slot with a relation.
type Template struct {
	Name  string
	Head  Atom
	Slots []Slot
	Vars  []Variable // the type of one that the head lacks means nothing
	Span  Span
}

// Slot is a body atom of a Template. Its name is no predicate.
type Slot struct {
	Name string
	Args []Var
	Pos  core.Pos
}
