package sat

import "slices"

// The methods here are for a caller with a search of its own, who makes the decisions
// and wants the solver to propagate and to learn. While anything is pushed, clauses
// must not be added and Solve must not be called.

// lesson is a learnt clause that forces its first literal for as long as a level stands.
// The solver would jump back to that level; here it stays, and asserts the literal at each Push.
type lesson struct {
	clause clauseRef
	level  int32
}

// Truth is 1 for a literal that is true at present, -1 for one that is false, and 0 for one that is open.
func (s *Solver) Truth(lit Lit) int8 { return s.values[lit] }

// Activity is how much a variable has been in conflicts, where the latest conflict counts 1.
func (s *Solver) Activity(v Var) float64 { return s.order.activity[v] / s.order.increment }

// Push assumes an open literal until Pop. It returns literals that follow, lit among
// them, and reports false at a conflict, after which only Pop may be called.
func (s *Solver) Push(lit Lit) ([]Lit, bool) {
	if s.run.Poll(); s.refuted {
		s.openLevel()
		return nil, false
	}
	if s.stats.Conflicts >= s.schedule.reduce.at {
		s.lessons = s.lessons[:0]
		s.reduce()
	}
	start := len(s.trail)
	s.decide(lit)
	for _, l := range s.lessons {
		if forced := s.lits(l.clause)[0]; s.values[forced] == 0 {
			s.assign(forced, l.clause)
		}
	}
	conflict := s.propagate()
	if conflict != noClause {
		s.stats.Conflicts++
		s.order.decay(probeDecay)
		if learnt, glue := s.analyze(conflict); len(learnt) > 1 {
			c := s.store(learnt, s.derive(learnt, conflict), glue)
			s.watch(c)
			s.lessons = append(s.lessons, lesson{c, s.vars[learnt[1].Var()].level})
		}
	}
	return s.trail[start:], conflict == noClause
}

const probeDecay = 0.995

// Pop undoes the last Push.
func (s *Solver) Pop() {
	s.unassign(s.level() - 1)
	s.lessons = slices.DeleteFunc(s.lessons, func(l lesson) bool { return l.level > s.level() })
}
