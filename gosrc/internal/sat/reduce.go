package sat

import (
	"cmp"
	"slices"
)

// Learnt clauses fall in three tiers by their glue.
const (
	coreGlue   = 2 // kept for good
	middleGlue = 6 // survive two reductions after each use; the rest survive one

	reducePercent = 75 // of the clauses that have not been used lately, this many go
	vivifyPercent = 10 // of the search's ticks
)

// reduce drops the learnt clauses that have been of least use.
func (s *Solver) reduce() {
	s.postponeReduce()
	var idle []clauseRef
	for c := range s.clauses {
		switch {
		case s.glue(c) <= coreGlue || s.has(c, garbageFlag) || s.forces(c) != nil:
		case s.has(c, usedMask):
			s.arena[c+stateWord] -= usedOnce
		default:
			idle = append(idle, c)
		}
	}
	slices.SortFunc(idle, func(a, b clauseRef) int {
		return cmp.Or(s.glue(b)-s.glue(a), len(s.lits(b))-len(s.lits(a)), cmp.Compare(a, b))
	})
	for _, c := range idle[:len(idle)*reducePercent/100] {
		s.arena[c+stateWord] |= garbageFlag
	}
	s.sweep()
}

// forces returns the assignment above level 0 whose reason is c, or nil.
func (s *Solver) forces(c clauseRef) *assignment {
	for _, lit := range s.lits(c)[:2] {
		if why := &s.vars[lit.Var()]; s.values[lit] > 0 && why.reason == c && why.level > 0 {
			return why
		}
	}
	return nil
}

// sweep compacts the arena. It drops garbage, and at level 0, satisfied clauses and false literals.
func (s *Solver) sweep() {
	end, settled := 0, s.level() == 0
	for c := range s.clauses {
		s.run.Poll()
		state, lits, id := s.arena[c+stateWord], s.lits(c), s.id(c)
		if s.has(c, garbageFlag) || settled && s.anyTrue(lits) {
			s.forget(id)
			continue
		}
		if settled {
			lits, id = s.strip(lits, id)
		} else if why := s.forces(c); why != nil {
			why.reason = clauseRef(end)
		}
		copy(s.arena[end:], []Lit{Lit(id), Lit(id >> 32), state, 2, Lit(len(lits))})
		end += headerWords + copy(s.arena[end+headerWords:], lits)
	}
	s.arena = s.arena[:end]
	for lit := range s.watches {
		s.watches[lit] = s.watches[lit][:0]
	}
	for _, binary := range []bool{true, false} { // binary clauses first: they give the shortest reasons
		for c := range s.clauses {
			if (len(s.lits(c)) == 2) == binary {
				s.watch(c)
			}
		}
	}
}

// vivify tries, at level 0 and once each, to shorten the learnt clauses of the upper tiers.
func (s *Solver) vivify() {
	limit := s.stats.Ticks + (s.stats.Ticks-s.schedule.vivifiedAt)*vivifyPercent/100
	for c := range s.clauses {
		if s.refuted || s.stats.Ticks > limit {
			break
		}
		if glue := s.glue(c); glue > 0 && glue <= middleGlue && !s.has(c, vivifiedFlag) && !s.anyTrue(s.lits(c)) {
			s.run.Poll()
			s.arena[c+stateWord] |= vivifiedFlag
			s.shorten(c)
		}
	}
	s.schedule.vivifiedAt = s.stats.Ticks
}

// shorten denies a clause's literals one by one until propagation objects. If it took
// only some of them, those are a shorter clause, which replaces this one.
func (s *Solver) shorten(c clauseRef) {
	s.scratch = append(s.scratch[:0], s.lits(c)...)
	slices.SortFunc(s.scratch, func(a, b Lit) int {
		return cmp.Compare(s.order.activity[b.Var()], s.order.activity[a.Var()])
	})
	shorter, from := s.analysis.learnt[:0], noClause
	for _, lit := range s.scratch {
		if s.values[lit] > 0 {
			shorter, from = append(shorter, lit), s.vars[lit.Var()].reason
		} else if s.values[lit] == 0 {
			s.decide(lit.Not())
			from = s.propagate()
		}
		if from != noClause {
			break
		}
	}
	shorter = s.explain(shorter, from)
	s.analysis.learnt = shorter
	s.unassign(0)
	if len(shorter) == len(s.scratch) {
		return
	}
	s.arena[c+stateWord] |= garbageFlag
	id := s.step(shorter)
	if len(shorter) == 1 {
		s.fix(shorter, id)
		return
	}
	replacement := s.store(shorter, id, min(s.glue(c), len(shorter)))
	s.arena[replacement+stateWord] |= vivifiedFlag
	s.watch(replacement)
}
