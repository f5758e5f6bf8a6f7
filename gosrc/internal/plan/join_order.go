package plan

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// minHelperRows is the fewest solutions for which merging them repays a helper relation.
const minHelperRows = 64

// joinAtom is a Match of the body, or a helper relation, while it is being placed.
type joinAtom struct {
	literal int
	args    []logic.Arg
	shape   Shape
	negated bool
	done    bool
}

// joiner orders a body greedily. Between its moves, every filter that can run has been placed.
type joiner struct {
	JoinRequest
	join    *Join
	atoms   []joinAtom
	pending []*logic.Literal // the other literals, until they are placed
	uses    []int            // by variable, in the whole rule
	bound   []bool
	copied  logic.Var // the variable of the head's set column, if known

	intersect bool // Bind may take the sets of several atoms
	steps     []JoinStep
	joined    int // atoms that the steps have finished
	rows      float64
	screened  []*logic.Literal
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
	for j.filter(); j.cheapest() != nil; j.filter() {
		if j.split() {
			continue
		}
		if v := j.sharedVariable(); v != logic.NoVar {
			j.bind(v, nil)
		} else {
			j.extend(j.cheapest())
		}
	}
}

func newJoiner(request JoinRequest) *joiner {
	rule := request.Rule
	j := &joiner{
		JoinRequest: request, join: &Join{Rule: rule, First: request.First}, rows: 1, copied: logic.NoVar,
		uses: countUses(rule), bound: make([]bool, len(rule.Vars)),
		atoms: make([]joinAtom, 0, len(rule.Body)), steps: make([]JoinStep, 0, len(rule.Body)+1),
	}
	for i := range rule.Body {
		l := &rule.Body[i]
		if l.Kind == logic.Match {
			j.atoms = append(j.atoms, joinAtom{literal: i, args: l.Args, shape: j.Shape(i), negated: l.Negated})
		} else {
			j.pending = append(j.pending, l)
		}
	}
	if j.Set >= 0 && j.copies(rule.Head.Args[j.Set].Var) {
		j.copied = rule.Head.Args[j.Set].Var
	}
	j.chooseStrategy()
	return j
}

// copies reports whether v fills exactly one column of a head without aggregates.
func (j *joiner) copies(v logic.Var) bool {
	return v != logic.NoVar && len(j.Rule.Aggregations) == 0 && occurrences(j.Rule.Head.Args, v) == 1
}

func occurrences(args []logic.Arg, v logic.Var) int {
	n := 0
	for _, arg := range args {
		if arg.Var == v {
			n++
		}
	}
	return n
}

func columnOf(args []logic.Arg, v logic.Var) int {
	return slices.IndexFunc(args, func(arg logic.Arg) bool { return arg.Var == v })
}

// ignored reports whether no value of a column can matter.
func (j *joiner) ignored(a *joinAtom, column int) bool {
	arg := a.args[column]
	return arg.IsVar() && j.uses[arg.Var] == 1 && (a.negated || len(j.Rule.Aggregations) == 0)
}

// unknown reports whether a column matters and has no value yet.
func (j *joiner) unknown(a *joinAtom, column int) bool {
	return !a.args[column].Known(j.bound) && !j.ignored(a, column)
}

func (j *joiner) unknowns(a *joinAtom) int {
	n := 0
	for column := range a.args {
		if j.unknown(a, column) {
			n++
		}
	}
	return n
}

// connected reports whether the atom has a bound variable.
func (j *joiner) connected(a *joinAtom) bool {
	return slices.ContainsFunc(a.args, func(arg logic.Arg) bool { return arg.IsVar() && j.bound[arg.Var] })
}

func (a *joinAtom) open() bool { return !a.done && !a.negated }

// fanout estimates how many solutions the atom makes of each one so far.
func (j *joiner) fanout(a *joinAtom) float64 {
	keys, values := 1.0, 1.0
	for column, arg := range a.args {
		if arg.Known(j.bound) {
			keys *= max(a.shape.Distinct[column], 1)
		} else if !j.ignored(a, column) {
			values *= max(a.shape.Distinct[column], 1)
		}
	}
	return min(values, a.shape.Rows/max(min(keys, a.shape.Rows), 1))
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
			cost[2] += float64(j.storedAsSet(arg.Var))
		}
		if best == nil || slices.Compare(cost[:], least[:]) < 0 {
			best, least = a, cost
		}
	}
	return best
}

// storedAsSet counts the open atoms that hold v in their set column: binding v early
// makes each of them need an index.
func (j *joiner) storedAsSet(v logic.Var) int {
	n := 0
	for i := range j.atoms {
		if a := &j.atoms[i]; v != logic.NoVar && a.open() && a.shape.Set >= 0 && a.args[a.shape.Set].Var == v {
			n++
		}
	}
	return n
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
		reads := slices.Contains(l.Vars(nil), v)
		if reads && !plainTest(l) {
			return false
		}
		filtered, computes = filtered || reads, computes || !plainTest(l)
	}
	return !filtered || !computes
}

// extend binds more of an atom: all but its set column if several are unknown, and else that one.
func (j *joiner) extend(a *joinAtom) {
	set := j.setColumn(a)
	if set == NoColumn {
		return // nothing to bind: filter makes it a Probe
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
		if a.done = last; last && !a.negated {
			j.joined++
		}
	}
	j.bound[v] = true
	j.pending = slices.DeleteFunc(j.pending, func(l *logic.Literal) bool {
		ready := plainTest(l) && l.Ready(j.Rule.Vars, j.bound) && slices.Contains(l.Vars(nil), v)
		if ready {
			step.Tests = append(step.Tests, l)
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

// split ends the pipeline in a helper relation if a variable has served its purpose while atoms
// remain, and starts the next from that helper. It reports whether it did.
func (j *joiner) split() bool {
	if len(j.Rule.Aggregations) > 0 || j.rows < minHelperRows || j.joined == 0 {
		return false
	}
	waiting := j.waiting()
	if waiting != nil && (!j.connected(waiting) || j.cheapest() == nil) {
		waiting = nil // it has had no part in this pipeline, or is all that the next would have
	}
	live, dead := j.liveVariables(waiting)
	if !dead || waiting == nil && j.joined < 2 || len(live) > max(2, len(j.Rule.Head.Args)) {
		return false
	}
	if waiting != nil {
		j.bind(j.copied, waiting)
	}
	shape := Shape{Rows: j.rows, Distinct: make([]float64, len(live))}
	for column := range live {
		shape.Distinct[column] = math.Pow(j.rows, 1/float64(len(live)))
	}
	shape.Set = j.finish(live, AnyColumn)
	clear(j.bound)
	for _, arg := range live {
		j.uses[arg.Var]++
	}
	j.steps, j.joined, j.rows = nil, 0, 1
	j.atoms = append(slices.DeleteFunc(j.atoms, func(a joinAtom) bool { return a.done }),
		joinAtom{literal: Helper, args: live, shape: shape})
	j.extend(&j.atoms[len(j.atoms)-1])
	return true
}

// liveVariables returns the bound variables that are still needed once the waiting atom, if
// any, is joined, and whether there are others.
func (j *joiner) liveVariables(waiting *joinAtom) (live []logic.Arg, dead bool) {
	needed := j.Rule.Head.Vars(nil)
	for i := range j.atoms {
		if a := &j.atoms[i]; !a.done && a != waiting {
			if a.literal == Helper {
				return nil, false // a helper lasts only as long as the pipeline that it starts
			}
			needed = logic.Atom{Args: a.args}.Vars(needed)
		}
	}
	for _, l := range j.pending {
		needed = l.Vars(needed)
	}
	for v, bound := range j.bound {
		if v := logic.Var(v); bound && !slices.Contains(needed, v) {
			dead = true
		} else if bound || waiting != nil && v == j.copied {
			live = append(live, logic.Arg{Var: v})
		}
	}
	return live, dead
}

// finish makes a pipeline of the steps, and returns the set column of its head.
func (j *joiner) finish(head []logic.Arg, set int) int {
	if set == AnyColumn {
		set = len(head) - 1
		if n := len(j.steps); n > 0 && j.steps[n-1].Kind == Bind && occurrences(head, j.steps[n-1].Var) == 1 {
			set = columnOf(head, j.steps[n-1].Var)
		}
	}
	p := Pipeline{Steps: j.steps, Head: head, Set: set, Witness: len(j.steps), Rows: j.rows}
	if len(j.Rule.Aggregations) == 0 {
		p.Witness = witnessFrom(j.steps, head, len(j.bound))
	}
	j.join.Pipelines = append(j.join.Pipelines, p)
	return set
}

// witnessFrom returns the first step before which the whole head is bound. Arithmetic that may
// have no value is always run in full, so that its warning does not depend on the order of rows.
func witnessFrom(steps []JoinStep, head []logic.Arg, variables int) int {
	bound, from := make([]bool, variables), 0
	for i := range steps {
		step := &steps[i]
		if slices.ContainsFunc(head, func(arg logic.Arg) bool { return !arg.Known(bound) }) ||
			step.Kind == Compute && partial(step.Literal) {
			from = i + 1
		}
		step.Mark(bound)
	}
	return from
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
