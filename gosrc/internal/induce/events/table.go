// Package events learns rules over timelines: when a fluent holds, or when it is initiated
// and terminated.
//
// A body is a conjunction of literals about one row, so the rows that it covers are the
// intersection of their bitsets, and a score is a few population counts. Whatever is chosen
// here (cuts, gates, bodies, weights) is chosen from the table that is passed in, and depends
// on the seed but never on the number of threads.
//
// The exported functions throw, as core.Throw does.
package events

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Column is a relation or a number for each row.
type Column struct {
	Name    string
	Truth   []bool
	Numbers []float64 // finite
	// Neural marks a detector. Until it has a Truth, it and its negation both hold everywhere.
	Neural bool
}

// Table has a row for each entity and time.
type Table struct {
	Rows     int
	Columns  []Column
	Previous []int64 // the earlier row that a row continues, or -1 at the start of a run
	Groups   []int64 // each below Rows; needed to learn
	Labels   []bool  // needed to learn
}

func refuse(format string, args ...any) { core.Throw(core.Errorf(core.Input, format, args...)) }

func (t *Table) check() {
	if t.Rows > math.MaxInt32 {
		core.Throw(core.Errorf(core.CapacityExceeded, "a timeline may have %d rows", math.MaxInt32))
	}
	t.checkLength("the list of previous rows", len(t.Previous))
	for row, previous := range t.Previous {
		if previous < -1 || previous >= int64(row) {
			refuse("row %d cannot continue row %d", row, previous)
		}
	}
	for _, c := range t.Columns {
		if !c.untrained() {
			t.checkLength("the column "+c.Name, len(c.Truth)+len(c.Numbers))
		}
		if slices.ContainsFunc(c.Numbers, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			refuse("the column %s has a number that is not finite", c.Name)
		}
	}
}

func (t *Table) checkLabelled() {
	t.check()
	t.checkLength("the label", len(t.Labels))
	t.checkLength("the group", len(t.Groups))
	if slices.ContainsFunc(t.Groups, func(g int64) bool { return g < 0 || g >= int64(t.Rows) }) {
		refuse("groups must be numbered from 0, and below the number of rows")
	}
}

func (t *Table) checkLength(what string, length int) {
	if length != t.Rows {
		refuse("%s has %d rows, and the table %d", what, length, t.Rows)
	}
}

func (c Column) untrained() bool { return c.Neural && c.Truth == nil && c.Numbers == nil }

// Head is what a clause concludes.
type Head string

// A direct theory has clauses for the first, and an Event-Calculus theory for the others.
const (
	Holds      Head = "holds"
	Initiated  Head = "initiated"
	Terminated Head = "terminated"
)

// A row's role among the examples of a head.
const (
	leftOut  int8 = -1
	negative int8 = 0
	positive int8 = 1
)

// roles gives each row its role. Where inertia explains a label, an initiation or a
// termination would change nothing, so the row is left out. So is the start of a run that
// begins in the head's own state: nobody saw the change.
func (t *Table) roles(head Head) []int8 {
	if head != Holds && head != Initiated && head != Terminated {
		refuse("a clause cannot conclude %q", head)
	}
	after := head != Terminated // the label that the head brings about
	roles := make([]int8, t.Rows)
	for row, label := range t.Labels {
		switch previous := t.Previous[row]; {
		case label != after:
			roles[row] = negative
		case head == Holds || previous >= 0 && t.Labels[previous] != after:
			roles[row] = positive
		default:
			roles[row] = leftOut
		}
	}
	return roles
}
