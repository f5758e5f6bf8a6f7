package sat

import (
	"fmt"
	"math"
)

// Intervals are in conflicts.
const (
	modeInterval    = 1000 // times the square of the round
	rephaseInterval = 1000 // times the round
	reduceInterval  = 300  // times the root of the round
	lubyInterval    = 512  // times the Luby sequence: between restarts in stable mode

	restartMargin = 1.1 // focused mode restarts when recent glues are this much above the usual
	fastWindow    = 32
	slowWindow    = 8192

	focusedDecay = 0.92
	stableDecay  = 0.96
)

// schedule says when the search restarts, changes mode, rephases and reduces. Focused
// mode restarts often, which suits refutations; stable mode seldom, which suits models.
// It runs on from one Solve to the next, so that short solves pay for none of it.
type schedule struct {
	stable                bool
	mode, rephase, reduce timer
	restartAt             int64
	lubyIndex, luby       int64
	fastGlue, slowGlue    float64
	walkedAt, vivifiedAt  int64 // in ticks
}

type timer struct{ round, at int64 }

func newSchedule() schedule {
	return schedule{
		mode: timer{at: modeInterval}, rephase: timer{at: rephaseInterval}, reduce: timer{at: reduceInterval},
		lubyIndex: 1, luby: 1,
	}
}

// search is the loop of propagating, learning and deciding. The assumptions are the first decisions.
func (s *Solver) search(conflicts int64, assumptions []Lit) Status {
	start := s.stats.Conflicts
	for !s.refuted {
		s.run.Poll()
		if conflict := s.propagate(); conflict != noClause {
			s.learn(conflict)
			continue
		}
		switch level := int(s.level()); {
		case level < len(assumptions):
			if !s.assume(assumptions[level]) {
				return Unsatisfiable
			}
		case len(s.trail) == s.Vars():
			return Satisfiable
		case s.stats.Conflicts-start >= conflicts:
			return Unknown
		case s.maintain(assumptions):
		case s.restartDue():
			s.restart(int32(len(assumptions)))
		default:
			s.decide(s.pickPhase(s.nextVar()))
		}
	}
	s.conclude(s.refutation)
	return Unsatisfiable
}

// assume gives an assumption its level, or if it is false, finds the core and reports false.
func (s *Solver) assume(lit Lit) bool {
	if s.values[lit] >= 0 {
		if s.openLevel(); s.values[lit] == 0 {
			s.assign(lit, noClause)
		}
		return true
	}
	switch why := s.vars[lit.Var()]; {
	case why.level == 0:
		s.core = append(s.core, lit)
		if s.proof != nil {
			s.conclude(s.proof.units[lit.Var()])
		}
	case why.reason == noClause: // the assumptions contradict each other outright
		s.core = append(s.core, lit, lit.Not())
	default:
		s.scratch = s.explain(append(s.scratch[:0], lit.Not()), why.reason)
		for _, denial := range s.scratch {
			s.core = append(s.core, denial.Not())
		}
		s.conclude(s.step(s.scratch))
	}
	return false
}

// learn turns a conflict above level 0 into a clause, and jumps back to where that forces a literal.
func (s *Solver) learn(conflict clauseRef) {
	t := &s.schedule
	s.stats.Conflicts++
	if t.stable {
		consistent := s.trail[:s.levels[s.level()-1]]
		s.phases.target.offer(consistent)
		s.phases.best.offer(consistent)
		s.order.decay(stableDecay)
	} else {
		s.order.decay(focusedDecay)
	}
	learnt, glue := s.analyze(conflict)
	id := s.derive(learnt, conflict)
	t.fastGlue += (float64(glue) - t.fastGlue) / float64(min(s.stats.Conflicts, fastWindow))
	t.slowGlue += (float64(glue) - t.slowGlue) / float64(min(s.stats.Conflicts, slowWindow))
	if len(learnt) == 1 {
		s.backtrack(0)
		s.fix(learnt, id)
		return
	}
	s.backtrack(s.vars[learnt[1].Var()].level)
	c := s.store(learnt, id, glue)
	s.watch(c)
	s.assign(learnt[0], c)
}

func (s *Solver) restartDue() bool {
	t := &s.schedule
	return s.stats.Conflicts > t.restartAt && (t.stable || t.fastGlue > restartMargin*t.slowGlue)
}

// restart goes back to the given level, but keeps the decisions that would only be made again.
func (s *Solver) restart(level int32) {
	t := &s.schedule
	s.stats.Restarts++
	t.restartAt = s.stats.Conflicts + 1
	if t.stable {
		t.restartAt += lubyInterval * t.luby
		if t.lubyIndex&-t.lubyIndex == t.luby {
			t.lubyIndex, t.luby = t.lubyIndex+1, 1
		} else {
			t.luby *= 2
		}
	}
	next := s.order.activity[s.nextVar()]
	for level < s.level() && s.order.activity[s.trail[s.levels[level]].Var()] > next {
		level++
	}
	s.backtrack(level)
}

// maintain does one of the periodic jobs, at level 0, and reports whether any was due.
func (s *Solver) maintain(assumptions []Lit) bool {
	t, now := &s.schedule, s.stats.Conflicts
	if now < min(t.reduce.at, t.rephase.at, t.mode.at) {
		return false
	}
	s.backtrack(0)
	switch {
	case now >= t.reduce.at:
		if s.vivify(); !s.refuted {
			s.reduce()
		}
	case now >= t.rephase.at:
		s.rephase(t.rephase.round, assumptions)
		t.rephase.round++
		t.rephase.at = now + rephaseInterval*(t.rephase.round+1)
		if s.run.Progress != nil {
			s.run.Progress(fmt.Sprintf("solving: %d conflicts, %d variables open", now, s.Vars()-len(s.trail)))
		}
	default:
		t.mode.round++
		round := t.mode.round/2 + 1
		t.mode.at = now + modeInterval*round*round
		t.stable, t.restartAt, t.lubyIndex, t.luby = !t.stable, now, 1, 1
	}
	return true
}

// postponeReduce sets the next reduction. One rebuilds all the watches, so large formulas wait longer.
func (s *Solver) postponeReduce() {
	const varsPerConflict = 64
	t := &s.schedule.reduce
	t.round++
	t.at = s.stats.Conflicts + int64(reduceInterval*math.Sqrt(float64(t.round+1))) + int64(s.Vars()/varsPerConflict)
}
