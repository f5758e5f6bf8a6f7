package sat

import "pyxlog/gosrc/internal/proof/lrat"

func (s *Solver) level() int32 { return int32(len(s.levels)) }

func (s *Solver) assign(lit Lit, reason clauseRef) {
	s.values[lit], s.values[lit.Not()] = 1, -1
	s.vars[lit.Var()] = assignment{s.level(), reason}
	s.trail = append(s.trail, lit)
}

func (s *Solver) openLevel() { s.levels = append(s.levels, int32(len(s.trail))) }

func (s *Solver) decide(lit Lit) {
	s.stats.Decisions++
	s.openLevel()
	s.assign(lit, noClause)
}

// backtrack undoes the levels above the one given, and remembers their phases.
func (s *Solver) backtrack(level int32) {
	if level < s.level() {
		for _, lit := range s.trail[s.levels[level]:] {
			s.phases.saved[lit.Var()] = phaseOf(lit)
		}
		s.unassign(level)
	}
}

// unassign undoes the levels above the one given, of which there must be some.
func (s *Solver) unassign(level int32) {
	start := int(s.levels[level])
	for _, lit := range s.trail[start:] {
		s.values[lit], s.values[lit.Not()] = 0, 0
		s.order.insert(lit.Var())
	}
	s.trail, s.levels, s.propagated = s.trail[:start], s.levels[:level], min(start, s.propagated)
}

// propagate assigns what the clauses force, and returns one that is false, or noClause.
func (s *Solver) propagate() clauseRef {
	for s.propagated < len(s.trail) {
		s.propagated++
		if conflict := s.visit(s.trail[s.propagated-1].Not()); conflict != noClause {
			return conflict
		}
	}
	return noClause
}

// visit goes through the clauses that watch a literal which has become false.
func (s *Solver) visit(falsified Lit) clauseRef {
	values, watches, kept := s.values, s.watches[falsified], 0
	s.stats.Ticks += int64(len(watches)) + 1
	for i, w := range watches {
		watches[kept] = w
		kept++
		if values[w.blocker] > 0 {
			continue
		}
		other := w.blocker
		if w.clause&binaryBit == 0 {
			clause := s.arena[w.clause+resumeWord:]
			lits := clause[2 : 2+clause[1]]
			other = lits[0] ^ lits[1] ^ falsified
			if values[other] > 0 {
				watches[kept-1].blocker = other
				continue
			}
			if k := notFalse(lits, int(clause[0]), values); k != 0 {
				clause[0] = Lit(k)
				next := lits[k]
				if values[next] > 0 {
					watches[kept-1].blocker = next
					continue
				}
				lits[0], lits[1], lits[k] = other, next, falsified
				s.watches[next] = append(s.watches[next], watch{other, w.clause})
				kept--
				continue
			}
		}
		if values[other] < 0 {
			s.watches[falsified] = append(watches[:kept], watches[i+1:]...)
			return w.clause &^ binaryBit
		}
		s.assign(other, w.clause&^binaryBit)
	}
	s.watches[falsified] = s.watches[falsified][:kept]
	return noClause
}

// notFalse finds an unwatched literal that is not false, going round from resume. It returns 0 for none.
func notFalse(lits []Lit, resume int, values []int8) int {
	for k := resume; k < len(lits); k++ {
		if values[lits[k]] >= 0 {
			return k
		}
	}
	for k := 2; k < resume; k++ {
		if values[lits[k]] >= 0 {
			return k
		}
	}
	return 0
}

// fix takes in, at level 0, a proved clause that is empty or has one open literal.
// Afterwards the formula is refuted, or level 0 is fully propagated and each of its
// literals has a unit clause in the proof.
func (s *Solver) fix(lits []Lit, id lrat.ID) {
	if len(lits) == 0 {
		s.refuted, s.refutation = true, id
		return
	}
	start := len(s.trail)
	s.assign(lits[0], noClause)
	conflict := s.propagate()
	if s.proof != nil {
		s.proof.units[s.trail[start].Var()] = id
		for i := start + 1; i < len(s.trail); i++ {
			v := s.trail[i].Var()
			s.proof.units[v] = s.derive(s.trail[i:i+1], s.vars[v].reason)
		}
	}
	if conflict != noClause {
		s.refuted, s.refutation = true, s.derive(nil, conflict)
	}
}
