package maxsat

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

const noReason = -1

// bounder finds sets of a node's clauses that propagation shows cannot all hold. Each adds
// one clause's worth to a lower bound. Sets may share a clause only by sharing out its cost.
type bounder struct {
	run  *core.Run
	node *node
	work int64

	spare    []int64     // by clause: the part of its cost that the bound has not used
	marked   []bool      // by clause: it is in conflict
	binaries [][]partner // by literal
	longer   [][]int32   // by literal

	values   []int8 // by literal: 1 true, -1 false, 0 open
	trail    []sat.Lit
	reasons  []int32 // by variable: the clause that forced it
	visited  []int64 // by variable: the work at the last blame that met it
	conflict []int32 // its first clause is the false one
	pending  []int32
}

// partner is the other literal of a binary clause.
type partner struct {
	lit    sat.Lit
	clause int32
}

// indexBytes covers a literal of the root in the bounder's lists, with what resolution adds.
const indexBytes = 64

func newBounder(run *core.Run, m *merged) bounder {
	run.Charge(indexBytes * int64(m.Size()))
	vars := m.Vars
	return bounder{
		run: run, binaries: make([][]partner, 2*vars), longer: make([][]int32, 2*vars),
		values: make([]int8, 2*vars), reasons: make([]int32, vars), visited: make([]int64, vars),
	}
}

// slack returns how far a lower bound on a node's completions is below a cost. It may rewrite the node.
func (b *bounder) slack(n *node, cost int64) int64 {
	slack := cost - n.paid
	if slack <= 0 {
		return 0
	}
	b.index(n)
	for probe := sat.Var(0); slack > 0; {
		b.run.Poll()
		byUnits := b.refuteUnits()
		found := byUnits
		for ; !found && int(probe) < len(b.reasons); probe++ {
			found = b.refuteBoth(probe)
		}
		if b.undo(0); !found {
			break
		}
		gain := b.spend()
		if slack -= gain; byUnits && slack > 0 {
			b.resolve(gain)
		}
		b.dropConflict()
	}
	return slack
}

func (b *bounder) index(n *node) {
	b.node, b.spare, b.marked = n, b.spare[:0], b.marked[:0]
	for lit := range b.values {
		b.binaries[lit], b.longer[lit] = b.binaries[lit][:0], b.longer[lit][:0]
	}
	for i, c := range n.clauses {
		b.spare, b.marked = append(b.spare, c.cost), append(b.marked, false)
		switch lits := n.lits[c.from:c.to]; len(lits) {
		case 1:
		case 2:
			b.binaries[lits[0]] = append(b.binaries[lits[0]], partner{lits[1], int32(i)})
			b.binaries[lits[1]] = append(b.binaries[lits[1]], partner{lits[0], int32(i)})
		default:
			for _, lit := range lits {
				b.longer[lit] = append(b.longer[lit], int32(i))
			}
		}
	}
}

func (b *bounder) assign(lit sat.Lit, reason int32) {
	b.values[lit], b.values[lit.Not()], b.reasons[lit.Var()] = 1, -1, reason
	b.trail = append(b.trail, lit)
}

func (b *bounder) undo(length int) {
	for _, lit := range b.trail[length:] {
		b.values[lit], b.values[lit.Not()] = 0, 0
	}
	b.trail = b.trail[:length]
}

// refuteUnits propagates the unit clauses, and reports whether that met a conflict.
func (b *bounder) refuteUnits() bool {
	for lit, spare := range b.spare[:len(b.values)] {
		if spare > 0 && b.values[lit] == 0 && b.refute(sat.Lit(lit), int32(lit)) {
			return true
		}
	}
	return false
}

// refuteBoth reports whether both values of a variable lead to a conflict.
func (b *bounder) refuteBoth(v sat.Var) bool {
	yes, no := len(b.binaries[v.True()]), len(b.binaries[v.True().Not()])
	if b.values[v.True()] != 0 || min(yes, no) == 0 {
		return false
	}
	start, first := len(b.trail), v.Is(yes > no) // the value less likely to fail
	for _, lit := range []sat.Lit{first, first.Not()} {
		failed := b.refute(lit, noReason)
		if b.undo(start); !failed {
			b.dropConflict()
			return false
		}
	}
	return true
}

// refute assigns a literal and propagates through the clauses with cost to spare.
// At a conflict, it adds the clauses to blame to b.conflict and reports true.
func (b *bounder) refute(lit sat.Lit, reason int32) bool {
	next := len(b.trail)
	if b.imply(lit, reason) {
		return true
	}
	for ; next < len(b.trail); next++ {
		falsified := b.trail[next].Not()
		b.work += int64(len(b.binaries[falsified]) + 2*len(b.longer[falsified]))
		for _, other := range b.binaries[falsified] {
			if b.values[other.lit] <= 0 && b.spare[other.clause] > 0 && b.imply(other.lit, other.clause) {
				return true
			}
		}
		for _, c := range b.longer[falsified] {
			if last, unit := b.lastLiteral(c); unit && b.imply(last, c) {
				return true
			}
		}
	}
	return false
}

// lastLiteral reports whether a clause with cost to spare has no true literal and at most one open. It returns that, or any.
func (b *bounder) lastLiteral(c int32) (last sat.Lit, unit bool) {
	if b.spare[c] == 0 {
		return 0, false
	}
	lits := b.node.of(c)
	last = lits[0]
	for _, lit := range lits {
		if value := b.values[lit]; value > 0 || value == 0 && unit {
			return 0, false
		} else if value == 0 {
			last, unit = lit, true
		}
	}
	return last, true
}

// imply assigns a literal that is not true yet, and reports whether that is a conflict.
func (b *bounder) imply(lit sat.Lit, reason int32) bool {
	if b.values[lit] == 0 {
		b.assign(lit, reason)
		if reason = int32(lit.Not()); b.spare[reason] == 0 {
			return false
		}
	}
	b.blame(reason)
	return true
}

// blame adds to the conflict a false clause and the reasons that made it so.
func (b *bounder) blame(falsified int32) {
	b.work++
	for b.pending = append(b.pending[:0], falsified); len(b.pending) > 0; {
		c := b.pending[len(b.pending)-1]
		if b.pending = b.pending[:len(b.pending)-1]; !b.marked[c] {
			b.marked[c], b.conflict = true, append(b.conflict, c)
		}
		for _, lit := range b.node.of(c) {
			if v := lit.Var(); b.visited[v] != b.work && b.reasons[v] != noReason {
				b.visited[v], b.pending = b.work, append(b.pending, b.reasons[v])
			}
		}
	}
}

// spend takes from each clause of the conflict what the cheapest has to spare, and returns that.
func (b *bounder) spend() int64 {
	least := int64(infinite)
	for _, c := range b.conflict {
		least = min(least, b.spare[c])
	}
	for _, c := range b.conflict {
		b.spare[c] = minus(b.spare[c], least)
	}
	return least
}

func (b *bounder) dropConflict() {
	for _, c := range b.conflict {
		b.marked[c] = false
	}
	b.conflict = b.conflict[:0]
}
