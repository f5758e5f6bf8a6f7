package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// An index over a wide relation has about as many groups as rows, and costs several times as
// much as reading the relation. These choices read it as it is stored.
const (
	minWideArity = 3
	// minWideRows is the fewest rows for which that matters.
	minWideRows = 1 << 10
	// maxDriverRatio is how many times larger a relation may be than the one that would look it
	// up, and still be read whole. Past that an index, which is kept for later calls, is worth having.
	maxDriverRatio = 256
)

func (a *joinAtom) wide() bool {
	return len(a.args) >= minWideArity && a.shape.Rows >= minWideRows && a.literal != Helper
}

// driver returns the atom to take in place of a. If a would start the join and look up a larger
// wide relation, that one starts instead, and a gets the index.
func (j *joiner) driver(a *joinAtom) *joinAtom {
	if j.rows > 1 || j.connected(a) || j.fanout(a) < minWideRows {
		return a
	}
	best := a
	for i := range j.atoms {
		b := &j.atoms[i]
		if b.open() && b.wide() && j.fanout(b) > j.fanout(best) && b.shape.Rows <= maxDriverRatio*j.fanout(a) &&
			slices.ContainsFunc(a.args, func(arg logic.Arg) bool { return arg.IsVar() && columnOf(b.args, arg.Var) >= 0 }) {
			best = b
		}
	}
	return best
}

// scanStored scans a wide atom in its stored layout, if an index would only drop columns that do
// not matter, and merge few rows by that. It reports whether it did.
func (j *joiner) scanStored(a *joinAtom, set int) bool {
	if !a.wide() || j.unknowns(a) < 2 || set != a.shape.Set && !j.ignored(a, a.shape.Set) {
		return false
	}
	combinations, drops := 1.0, false
	for column, arg := range a.args {
		switch {
		case arg.IsVar() && occurrences(a.args, arg.Var) > 1:
			return false
		case j.ignored(a, column):
			drops = true
		default:
			combinations *= a.shape.Distinct[column]
		}
	}
	if !drops || combinations < a.shape.Rows {
		return false
	}
	step := JoinStep{Kind: Scan, Access: Access{a.literal, a.args, WholeLayout(len(a.args), a.shape.Set)}}
	for place, column := range step.Access.Layout.Keys {
		if a.args[column].Known(j.bound) {
			step.Known = append(step.Known, place)
		}
	}
	before := j.fanout(a)
	step.Mark(j.bound)
	j.steps, j.rows = append(j.steps, step), j.rows*before/max(j.fanout(a), 1)
	if set != a.shape.Set {
		j.close(a)
		j.joined++
	}
	return true
}
