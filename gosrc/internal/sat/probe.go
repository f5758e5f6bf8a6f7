package sat

// Truth is 1 for a literal that is true at present, -1 for one that is false, and 0 for one that is open.
func (s *Solver) Truth(lit Lit) int8 { return s.values[lit] }

// Push assumes an open literal until Pop, and propagates. It returns the literals that
// this made true, and reports false at a conflict. While anything is pushed, clauses
// must not be added and Solve must not be called.
func (s *Solver) Push(lit Lit) ([]Lit, bool) {
	start := len(s.trail)
	s.decide(lit)
	conflict := s.propagate()
	return s.trail[start:], conflict == noClause
}

// Pop undoes the last Push.
func (s *Solver) Pop() { s.unassign(s.level() - 1) }
