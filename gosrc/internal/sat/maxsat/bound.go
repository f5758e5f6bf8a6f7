package maxsat

import "pyxlog/gosrc/internal/sat"

// slack returns how far a lower bound on the trail's completions is below the
// incumbent's cost. The bound is the cost of the false clauses, plus one clause's
// worth from each set of clauses that propagation shows cannot all hold. Sets may
// share a clause only by sharing out its cost.
func (b *brancher) slack() int64 {
	slack := b.best.Cost - b.unavoidable
	b.units = b.units[:0]
	b.work += int64(len(b.states))
	for c := range b.states {
		s := &b.states[c]
		if s.spare = b.costs[c]; s.left == 0 {
			if slack -= s.spare; slack <= 0 {
				return 0
			}
		} else if s.left == 1 && b.values[s.mixed] == 0 {
			b.units = append(b.units, int32(c))
		}
	}
	node := len(b.trail)
	for probe := sat.Var(0); slack > 0; {
		found := b.refuteUnits(node)
		for ; !found && int(probe) < b.Vars; probe++ {
			found = b.refuteBoth(probe, node)
		}
		if b.undo(node); !found {
			break
		}
		slack -= b.spend()
	}
	return slack
}

// refuteUnits propagates the unit clauses, and reports whether that met a conflict.
func (b *brancher) refuteUnits(node int) bool {
	for _, c := range b.units {
		if s := b.states[c]; s.spare > 0 && b.values[s.mixed] == 0 && b.refute(s.mixed, c, node) {
			return true
		}
	}
	return false
}

// refuteBoth reports whether both values of a variable lead to a conflict.
func (b *brancher) refuteBoth(v sat.Var, node int) bool {
	if b.values[v.True()] != 0 {
		return false
	}
	yes, no := b.binaries(v.True()), b.binaries(v.True().Not())
	if min(yes, no) == 0 {
		return false
	}
	start, first := len(b.trail), v.Is(yes > no) // the value less likely to fail
	for _, lit := range []sat.Lit{first, first.Not()} {
		failed := b.refute(lit, noReason, node)
		if b.undo(start); !failed {
			b.dropConflict()
			return false
		}
	}
	return true
}

// binaries counts the clauses that would force something if lit were false.
func (b *brancher) binaries(lit sat.Lit) (n int) {
	b.work += int64(len(b.occurrences[lit]))
	for _, c := range b.occurrences[lit] {
		if s := b.states[c]; s.left == 2 && s.spare > 0 && b.values[s.mixed^lit] == 0 {
			n++
		}
	}
	return n
}

// refute assigns a literal and propagates through the clauses with cost to spare.
// At a conflict, it adds the clauses to blame to b.conflict and reports true.
func (b *brancher) refute(lit sat.Lit, reason int32, node int) bool {
	next := len(b.trail)
	for b.assign(lit, reason); next < len(b.trail); next++ {
		for _, c := range b.occurrences[b.trail[next].Not()] {
			switch s := &b.states[c]; {
			case s.left > 1 || s.spare == 0:
			case s.left == 0:
				b.blame(c, node)
				return true
			case b.values[s.mixed] == 0:
				b.assign(s.mixed, c)
			}
		}
	}
	return false
}

// blame adds to the conflict a false clause and the reasons, since the node, that made it so.
func (b *brancher) blame(clause int32, node int) {
	var involved [maxBranchVars]bool
	add := func(c int32) {
		if !b.marked[c] {
			b.marked[c], b.conflict = true, append(b.conflict, c)
		}
		for _, lit := range b.Clause(int(c)) {
			involved[lit.Var()] = true
		}
	}
	add(clause)
	for i := len(b.trail) - 1; i >= node; i-- {
		if v := b.trail[i].Var(); involved[v] && b.reasons[v] != noReason {
			add(b.reasons[v])
		}
	}
}

// spend takes from each soft clause of the conflict what the cheapest has to spare, and returns that.
func (b *brancher) spend() int64 {
	least := int64(infinite)
	for _, c := range b.conflict {
		least = min(least, b.states[c].spare)
	}
	for _, c := range b.conflict {
		if b.costs[c] < infinite {
			b.states[c].spare -= least
		}
	}
	b.dropConflict()
	return least
}

func (b *brancher) dropConflict() {
	for _, c := range b.conflict {
		b.marked[c] = false
	}
	b.conflict = b.conflict[:0]
}
