package plan

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Layout is a way to hold some columns of a relation: as groups, each the values of the
// Keys columns with the set of values that column Set takes beside them.
type Layout struct {
	Keys []int // ascending
	Set  int   // NoColumn only if there are no Keys: the one group then says that there is a row
}

const (
	// NoColumn is the Set of a layout that holds no column.
	NoColumn = -1
	// AnyColumn leaves the choice of a head's set column to the planner.
	AnyColumn = -2
)

// WholeLayout returns the layout of all arity columns that has set as its Set.
func WholeLayout(arity, set int) Layout {
	layout := Layout{Keys: make([]int, 0, arity), Set: set}
	for column := range arity {
		if column != set {
			layout.Keys = append(layout.Keys, column)
		}
	}
	return layout
}

// Equal reports whether two layouts are the same.
func (l Layout) Equal(other Layout) bool {
	return l.Set == other.Set && slices.Equal(l.Keys, other.Keys)
}

// Shape is what the planner knows of a relation. The figures may be estimates.
type Shape struct {
	Rows     float64
	Distinct []float64 // values in each column
	Set      int       // the set column of the layout that it is stored in; any other needs an index
	Largest  float64   // the most rows in one group of that layout
}

// Expecting returns the shape of a relation that has grown, or is expected to grow, to some size.
func (s Shape) Expecting(rows int64) Shape {
	s.Rows = max(s.Rows, float64(rows))
	return s
}

// Helper stands in place of a body literal for the rows that the previous pipeline made.
const Helper = -1

// Access reads an atom through a layout.
type Access struct {
	Literal int // its place in the rule's body, or Helper
	Args    []logic.Arg
	Layout  Layout
}

// JoinKind says what a step does for each solution of the steps before it.
type JoinKind uint8

// The kinds of step.
const (
	// Scan goes through the groups of Access whose key agrees at the places Known, and
	// binds the rest of the key.
	Scan JoinKind = iota
	// Bind gives Var each value that is in all the sets of Within and none of Without,
	// and that passes Tests. The keys of those sets are known.
	Bind
	// Probe goes on if Access, all of whose columns are known, has the row; or if Negated, lacks it.
	Probe
	// Compute evaluates Literal, a Test, an Assign or a Call.
	Compute
	// Screen is an early copy of Literal, a Test that may have no value. It stops only what is false.
	Screen
)

// JoinStep is one operator of a pipeline.
type JoinStep struct {
	Kind    JoinKind
	Access  Access
	Known   []int
	Negated bool

	Var             logic.Var
	Within, Without []Access
	Tests           []*logic.Literal

	Literal *logic.Literal
	// Joined marks an Assign whose variable a later atom reads. It must bind every value that
	// equals its result, such as both zeros, to agree with running after that atom.
	Joined bool
}

// Mark marks the variables that have values after the step.
func (s *JoinStep) Mark(bound []bool) {
	switch s.Kind {
	case Scan:
		for _, column := range s.Access.Layout.Keys {
			if arg := s.Access.Args[column]; arg.IsVar() {
				bound[arg.Var] = true
			}
		}
	case Bind:
		bound[s.Var] = true
	case Compute:
		s.Literal.Bind(bound)
	}
}

// Pipeline is nested loops that give a row of Head for each solution. If the last step binds
// the variable of column Set alone, a device can add its whole set at once.
type Pipeline struct {
	Steps   []JoinStep
	Head    []logic.Arg
	Set     int
	Witness int     // from this step on, one solution is enough
	Rows    float64 // an estimate of the solutions
}

// Join is the plan of a rule. Each pipeline but the last fills a helper relation, which
// drops variables that are no longer needed and so merges the solutions that differ only in them.
type Join struct {
	Rule      *logic.Rule
	First     int // as in the request
	Pipelines []Pipeline
	Multiway  bool // the body is cyclic, and is joined one variable at a time
}

// NoLiteral leaves the choice of the first atom to the planner.
const NoLiteral = -1

// JoinRequest asks for the plan of a rule.
type JoinRequest struct {
	Run      *core.Run // polled while planning
	Rule     *logic.Rule
	First    int // the atom that reads only new rows, and so drives the join; or NoLiteral
	Set      int // the set column of the head's layout, or AnyColumn
	Multiway logic.Switch
	Shape    func(literal int) Shape
}
