package maxsat

import "pyxlog/gosrc/internal/sat"

const (
	// maxBranchVars is the most variables that branch and bound is tried on. It learns
	// nothing, so it wins only on small, dense problems. This also bounds its recursion.
	maxBranchVars = 400
	noReason      = -1
)

// brancher is depth-first branch and bound. Its lower bound is in bound.go.
type brancher struct {
	*merged
	best  *incumbent
	other func(work int64) bool // the other search's turn; true ends this one
	done  bool
	work  int64

	values  []int8 // by literal: 1 true, -1 false, 0 open
	trail   []sat.Lit
	reasons []int32   // by variable: the clause that forced it while bounding
	states  []state   // by clause
	votes   []float64 // by literal

	units, conflict []int32
	marked          []bool // by clause: whether it is in conflict
}

// state is what is left of a clause.
type state struct {
	left  int32   // how many of its literals are not false
	mixed sat.Lit // their exclusive or, which is the literal when one is left
	spare int64   // the part of its cost that the bound has not used
}

// branchAndBound returns when best is optimal. It calls other with the work done so far.
func branchAndBound(best *incumbent, m *merged, other func(work int64) bool) {
	best.run.Charge(40 * int64(m.Len()))
	b := &brancher{
		merged: m, best: best, other: other,
		values: make([]int8, 2*m.Vars), reasons: make([]int32, m.Vars), votes: make([]float64, 2*m.Vars),
		states: make([]state, m.Len()), marked: make([]bool, m.Len()),
	}
	for i, clause := range m.All() {
		b.states[i].left = int32(len(clause))
		for _, lit := range clause {
			b.states[i].mixed ^= lit
		}
	}
	b.search()
}

func (b *brancher) assign(lit sat.Lit, reason int32) {
	b.values[lit], b.values[lit.Not()], b.reasons[lit.Var()] = 1, -1, reason
	b.trail = append(b.trail, lit)
	b.shift(lit.Not(), -1)
}

func (b *brancher) undo(length int) {
	for _, lit := range b.trail[length:] {
		b.values[lit], b.values[lit.Not()] = 0, 0
		b.shift(lit.Not(), 1)
	}
	b.trail = b.trail[:length]
}

// shift takes a literal out of its clauses, or puts it back.
func (b *brancher) shift(lit sat.Lit, by int32) {
	b.work += int64(len(b.occurrences[lit]))
	for _, c := range b.occurrences[lit] {
		s := &b.states[c]
		s.left += by
		s.mixed ^= lit
	}
}

// search visits the completions of the trail that could beat the incumbent.
func (b *brancher) search() {
	b.best.run.Poll()
	b.best.Stats.Nodes++
	if b.done = b.done || b.other(b.work/workPerTick); b.done {
		return
	}
	defer b.undo(len(b.trail))
	slack := b.slack()
	if slack <= 0 {
		return
	}
	if b.force(slack) {
		b.search()
		return
	}
	lit, open := b.pick()
	if !open {
		b.offer()
		return
	}
	for _, lit := range []sat.Lit{lit, lit.Not()} {
		b.assign(lit, noReason)
		b.search()
		b.undo(len(b.trail) - 1)
	}
}

// workPerTick is how many clauses are visited here in the time of one of the solver's ticks.
const workPerTick = 6

// force satisfies the unit clauses that would cost all the slack, and reports whether there were any.
func (b *brancher) force(slack int64) bool {
	before := len(b.trail)
	for _, c := range b.units {
		if s := b.states[c]; s.spare >= slack && s.left == 1 && b.values[s.mixed] == 0 {
			b.assign(s.mixed, noReason)
		}
	}
	return len(b.trail) > before
}

// pick returns the better literal of the variable that is in most short clauses with
// both signs. It reports false if every clause is decided.
func (b *brancher) pick() (pick sat.Lit, open bool) {
	clear(b.votes)
	b.work += int64(b.Size())
clauses:
	for i, clause := range b.All() {
		for _, lit := range clause {
			if b.values[lit] > 0 {
				continue clauses
			}
		}
		vote := float64(min(b.costs[i], b.best.Cost))
		if b.states[i].left == 2 {
			vote *= 4
		}
		for _, lit := range clause {
			b.votes[lit] += vote
		}
	}
	most := 0.0
	for v := range sat.Var(b.Vars) {
		yes, no := b.votes[v.True()], b.votes[v.True().Not()]
		if score := yes*no + yes + no; b.values[v.True()] == 0 && score > most {
			pick, most = v.Is(yes > no), score
		}
	}
	return pick, most > 0
}

func (b *brancher) offer() {
	model := make([]bool, b.Vars)
	for _, lit := range b.trail {
		model[lit.Var()] = !lit.Negated()
	}
	b.best.offer(model)
}
