package maxsat

import "pyxlog/gosrc/internal/sat"

// Branch and bound learns nothing, and copies the clauses at each decision, so it wins only on
// small, dense problems. It is tried up to these numbers of variables and of literals, which also bound its recursion.
const (
	maxBranchVars = 400
	maxBranchSize = 1 << 17
)

// workPerTick is how many literals are visited here in the time of one of the solver's ticks.
const workPerTick = 4

// brancher is depth-first branch and bound.
type brancher struct {
	bounder
	best  *incumbent
	other func(work int64) bool // the other search's turn; true ends this one
	done  bool

	nodes  []node // by depth
	model  []bool
	forced []sat.Lit
	stakes []int64   // by literal: the costs of its longer clauses
	votes  []float64 // by literal
}

// branchAndBound returns when best is optimal. It calls other with the work done so far.
func branchAndBound(best *incumbent, m *merged, other func(work int64) bool) {
	b := &brancher{
		bounder: newBounder(best.run, m), best: best, other: other, nodes: make([]node, m.Vars+2),
		model: make([]bool, m.Vars), stakes: make([]int64, 2*m.Vars), votes: make([]float64, 2*m.Vars),
	}
	root := &b.nodes[0]
	root.reset(b.run, m.Vars)
	root.add(b.run, m.unavoidable)
	for i, clause := range m.All() {
		root.add(b.run, m.costs[i], clause...)
	}
	b.search(1)
}

// search visits the completions that could beat the incumbent, of the node above a depth and some more literals.
func (b *brancher) search(depth int, decided ...sat.Lit) {
	b.run.Poll()
	b.best.Stats.Nodes++
	if b.done = b.done || b.other(b.work/workPerTick); b.done {
		return
	}
	for _, lit := range decided {
		b.assign(lit, noReason)
		b.model[lit.Var()] = !lit.Negated()
	}
	n, parent := &b.nodes[depth], &b.nodes[depth-1]
	n.restrict(b.run, parent, b.values)
	b.work += 4 * int64(len(parent.lits))
	b.undo(0)
	slack := b.slack(n, b.best.Cost)
	if slack <= 0 {
		return
	}
	b.weigh(n)
	if forced := b.force(n, slack); len(forced) > 0 {
		b.search(depth+1, forced...)
	} else if lit, open := b.pick(); open {
		b.search(depth+1, lit)
		b.search(depth+1, lit.Not())
	} else {
		b.best.offer(b.model)
	}
}

// weigh sets the stakes, and the votes, which favour the literals of binary clauses.
func (b *brancher) weigh(n *node) {
	clear(b.stakes)
	clear(b.votes)
	for _, c := range n.clauses {
		vote := float64(min(c.cost, b.best.Cost))
		if c.to-c.from == 2 {
			vote *= 4
		}
		for _, lit := range n.lits[c.from:c.to] {
			if b.votes[lit] += vote; c.to-c.from > 1 {
				b.stakes[lit] = plus(b.stakes[lit], c.cost)
			}
		}
	}
}

// force returns literals that some best completion has: those whose denial would cost all the
// slack, or else those whose own clause is worth as much as all that their denial could satisfy.
func (b *brancher) force(n *node, slack int64) []sat.Lit {
	b.forced = b.forced[:0]
	for v := range sat.Var(len(b.model)) {
		for _, lit := range []sat.Lit{v.True(), v.True().Not()} {
			against := plus(b.stakes[lit.Not()], n.clauses[lit.Not()].cost)
			if b.spare[lit] >= slack || b.votes[lit] > 0 && against < infinite && n.clauses[lit].cost >= against {
				b.forced = append(b.forced, lit)
				break
			}
		}
	}
	return b.forced
}

// pick returns the better literal of the variable with most votes for both signs. It reports false if no clause is left.
func (b *brancher) pick() (pick sat.Lit, open bool) {
	most := 0.0
	for v := range sat.Var(len(b.model)) {
		yes, no := b.votes[v.True()], b.votes[v.True().Not()]
		if score := yes*no + yes + no; score > most {
			pick, most = v.Is(yes > no), score
		}
	}
	return pick, most > 0
}
