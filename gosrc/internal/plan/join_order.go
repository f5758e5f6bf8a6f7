package plan

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// maxJoined bounds the atoms with variables in one body, since ordering them takes time that
// grows as the square of their number.
const maxJoined = 2048

// joiner orders a body greedily. Between its moves, every filter that can run has been placed.
type joiner struct {
	JoinRequest
	join    *Join
	atoms   []joinAtom
	pending []*condition // the other literals, until they are placed
	asSet   []int        // by variable, the open atoms that hold it in their set column: bound early, it makes each need an index
	uses    []int        // by variable, in the whole rule
	bound   []bool
	copied  logic.Var // the variable of the head's set column, if known

	intersect bool // Bind may take the sets of several atoms
	steps     []JoinStep
	joined    int // atoms that the steps have finished
	rows      float64
}

// PlanJoin orders the body of a safe rule.
func PlanJoin(request JoinRequest) *Join {
	j := newJoiner(request)
	if first := slices.IndexFunc(j.atoms, func(a joinAtom) bool { return a.literal == j.First }); first >= 0 {
		j.extend(&j.atoms[first])
	}
	j.joinAtoms()
	if j.waiting() != nil && j.split() {
		j.joinAtoms()
	}
	j.computeRest()
	j.bindCopied()
	j.filter()
	j.finish(j.Rule.Head.Args, j.Set)
	return j.join
}

// joinAtoms places every atom but a waiting one.
func (j *joiner) joinAtoms() {
	for j.filter(); j.unfinished(); j.filter() {
		if j.split() {
			continue
		}
		if v := j.sharedVariable(); v != logic.NoVar {
			j.bind(v, nil)
		} else {
			j.extend(j.driver(j.cheapest()))
		}
	}
}

func newJoiner(request JoinRequest) *joiner {
	rule := request.Rule
	checkLength(rule)
	j := &joiner{
		JoinRequest: request, join: &Join{Rule: rule, First: request.First}, rows: 1, copied: logic.NoVar,
		uses: CountUses(rule), bound: make([]bool, len(rule.Vars)), asSet: make([]int, len(rule.Vars)),
		atoms: make([]joinAtom, 0, len(rule.Body)), steps: make([]JoinStep, 0, len(rule.Body)+1),
	}
	for i := range rule.Body {
		l := &rule.Body[i]
		if l.Kind == logic.Match {
			j.addAtom(joinAtom{literal: i, args: l.Args, shape: j.Shape(i), negated: l.Negated})
		} else {
			j.pending = append(j.pending, newCondition(l))
		}
	}
	if j.Set >= 0 && j.copies(rule.Head.Args[j.Set].Var) {
		j.copied = rule.Head.Args[j.Set].Var
	}
	j.chooseStrategy()
	return j
}

func checkLength(rule *logic.Rule) {
	joined := 0
	for i := range rule.Body {
		if l := &rule.Body[i]; l.Kind == logic.Match && slices.ContainsFunc(l.Args, logic.Arg.IsVar) {
			joined++
		}
	}
	if joined > maxJoined+1 { // one may be the demand on the head
		core.Throw(core.Errorf(core.CapacityExceeded, "this rule joins more than %d atoms", maxJoined).
			At(rule.Pos).Fix("split it into several rules, or write it as a recursion"))
	}
}

// copies reports whether v fills exactly one column of a head without aggregates.
func (j *joiner) copies(v logic.Var) bool {
	return v != logic.NoVar && len(j.Rule.Aggregations) == 0 && occurrences(j.Rule.Head.Args, v) == 1
}

// unfinished reports whether any atom but a waiting one is left.
func (j *joiner) unfinished() bool {
	for i := range slices.Backward(j.atoms) {
		if a := &j.atoms[i]; a.open() && !j.waits(a) {
			return true
		}
	}
	return false
}

// cheapest returns the atom to join next, or nil if none but a waiting one is left. It avoids
// cross products, then takes the least fanout, then the atom that needs the fewest indexes.
func (j *joiner) cheapest() *joinAtom {
	var best *joinAtom
	var least [3]float64
	for i := range j.atoms {
		a := &j.atoms[i]
		if !a.open() || j.waits(a) {
			continue
		}
		cost := [3]float64{0, j.fanout(a), 0}
		if cost[1] > 1 && !j.connected(a) {
			cost[0] = 1
		}
		for _, arg := range a.args {
			if arg.IsVar() {
				cost[2] += float64(j.asSet[arg.Var])
			}
		}
		if best == nil || slices.Compare(cost[:], least[:]) < 0 {
			best, least = a, cost
		}
	}
	return best
}

// waits reports whether the atom lacks only the copied variable, which can be left to the end.
func (j *joiner) waits(a *joinAtom) bool {
	return j.copied != logic.NoVar && j.unknowns(a) == 1 && j.postponable(j.copied, a)
}

// postponable reports whether v, of atom a, can be bound after all else: it joins a to no
// further variable, nothing is computed from it, and it guards no arithmetic.
func (j *joiner) postponable(v logic.Var, a *joinAtom) bool {
	if j.bound[v] || occurrences(a.args, v) != 1 {
		return false
	}
	filtered, computes := false, false
	for i := range j.atoms {
		other := &j.atoms[i]
		if other == a || other.done || columnOf(other.args, v) < 0 {
			continue
		}
		if filtered = true; !other.negated && (j.unknowns(other) > 1 || !j.intersect) {
			return false
		}
	}
	for _, l := range j.pending {
		reads := slices.Contains(l.vars, v)
		if reads && !l.plainTest {
			return false
		}
		filtered, computes = filtered || reads, computes || !l.plainTest
	}
	return !filtered || !computes
}

// extend binds more of an atom: all but its set column if several are unknown, and else that one.
func (j *joiner) extend(a *joinAtom) {
	set := j.setColumn(a)
	if set == NoColumn {
		return // nothing to bind: filter makes it a Probe
	}
	if j.scanStored(a, set) {
		return
	}
	if v := a.args[set].Var; j.Set == AnyColumn && j.copied == logic.NoVar && j.copies(v) && j.postponable(v, a) {
		j.copied = v
	}
	step := JoinStep{Kind: Scan, Access: Access{a.literal, a.args, Layout{Set: set}}}
	layout, before := &step.Access.Layout, j.fanout(a)
	var fresh []logic.Var
	for column, arg := range a.args {
		if arg.Known(j.bound) {
			step.Known = append(step.Known, len(layout.Keys))
		} else if j.ignored(a, column) || arg.Var == a.args[set].Var || slices.Contains(fresh, arg.Var) {
			continue
		} else {
			fresh = append(fresh, arg.Var)
		}
		layout.Keys = append(layout.Keys, column)
	}
	if len(fresh) == 0 {
		if !j.waits(a) {
			j.bind(a.args[set].Var, a)
		}
		return
	}
	for _, v := range fresh {
		j.bound[v] = true
	}
	j.steps, j.rows = append(j.steps, step), j.rows*before/max(j.fanout(a), 1)
}

// setColumn picks the unknown column to bind last: the copied variable's if that lets whole
// sets pass through a further join, else the one that needs no index.
func (j *joiner) setColumn(a *joinAtom) int {
	others := slices.ContainsFunc(j.atoms, func(b joinAtom) bool { return b.open() && b.literal != a.literal })
	if others && j.copied != logic.NoVar && j.postponable(j.copied, a) {
		return columnOf(a.args, j.copied)
	}
	if !others && j.turnsToAggregate(a) {
		return 1 - a.shape.Set
	}
	if a.shape.Set >= 0 && j.unknown(a, a.shape.Set) {
		return a.shape.Set
	}
	for column := range slices.Backward(a.args) {
		if j.unknown(a, column) {
			return column
		}
	}
	return NoColumn
}

// maxTurnedSpread is how many pairs of values there may be to each row of a relation, for turning it round to cost little.
const maxTurnedSpread = 16

// turnsToAggregate reports whether a dense atom of two columns is stored with the key of the
// aggregates as its sets. The other way round, each set is a whole group.
func (j *joiner) turnsToAggregate(a *joinAtom) bool {
	if len(j.Rule.Aggregations) == 0 || len(a.args) != 2 || j.unknowns(a) < 2 {
		return false
	}
	inHead := func(column int) bool { return occurrences(j.Rule.Head.Args, a.args[column].Var) > 0 }
	return inHead(a.shape.Set) && !inHead(1-a.shape.Set) && a.shape.Distinct[0]*a.shape.Distinct[1] <= maxTurnedSpread*a.shape.Rows
}

// access reads an atom by its known columns, with the given set column.
func (j *joiner) access(a *joinAtom, set int) Access {
	layout := Layout{Set: set}
	for column, arg := range a.args {
		if column != set && arg.Known(j.bound) {
			layout.Keys = append(layout.Keys, column)
		}
	}
	return Access{a.literal, a.args, layout}
}

// bind places the step that binds v, from the atom source if there is one, and from
// every other atom that can narrow it at no great cost.
func (j *joiner) bind(v logic.Var, source *joinAtom) {
	step, fanout := JoinStep{Kind: Bind, Var: v}, math.Inf(1)
	for i := range j.atoms {
		a := &j.atoms[i]
		column := columnOf(a.args, v)
		if a.done || column < 0 {
			continue
		}
		last := j.unknowns(a) == 1
		handy := last && (column == a.shape.Set || v == j.copied)
		switch {
		case a.negated && handy:
			step.Without = append(step.Without, j.access(a, column))
		case a.negated:
			continue
		case a == source || handy && j.intersect || j.join.Multiway && (last || j.connected(a)):
			step.Within = append(step.Within, j.access(a, column))
			fanout = min(fanout, j.fanout(a))
		default:
			continue
		}
		if last {
			j.close(a)
		}
		if last && !a.negated {
			j.joined++
		}
	}
	j.bound[v] = true
	j.pending = slices.DeleteFunc(j.pending, func(l *condition) bool {
		ready := l.plainTest && slices.Contains(l.vars, v) && l.Ready(j.Rule.Vars, j.bound)
		if ready {
			step.Tests = append(step.Tests, l.Literal)
		}
		return ready
	})
	j.steps, j.rows = append(j.steps, step), j.rows*fanout
}

// waiting returns an atom that waits for the end, or nil.
func (j *joiner) waiting() *joinAtom {
	for i := range j.atoms {
		if a := &j.atoms[i]; a.open() && j.waits(a) {
			return a
		}
	}
	return nil
}

func (j *joiner) bindCopied() {
	if a := j.waiting(); a != nil {
		j.bind(j.copied, a)
	}
}
