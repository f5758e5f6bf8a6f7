package count

import (
	"encoding/binary"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

// component is open variables that unsatisfied clauses connect.
type component struct {
	vars []sat.Var // ascending
	// shortened lists, ascending, its clauses that have a false literal. Its other clauses
	// are those that lie wholly within vars, so the two lists determine the component.
	shortened []int32
}

// key is the component in few bytes.
func (c *component) key(key []byte) []byte {
	return appendGaps(appendGaps(binary.AppendUvarint(key, uint64(len(c.vars))), c.vars), c.shortened)
}

func appendGaps[N sat.Var | int32](key []byte, ascending []N) []byte {
	var last N
	for _, n := range ascending {
		key, last = binary.AppendUvarint(key, uint64(n-last)), n
	}
	return key
}

// splitter finds components under the solver's assignment. It ignores learnt clauses.
type splitter struct {
	solver  *sat.Solver
	clauses *sat.Formula
	paired  [][]sat.Var // by variable: those it shares a clause of two literals with
	within  [][]int32   // by variable: its longer clauses

	// A variable or a clause belongs to the part whose number is its label. Numbers
	// are never used again, so older labels mean "not visited".
	varLabels, clauseLabels []uint64
	lastLabel               uint64
	degrees                 []int32 // by variable: its unsatisfied clauses
	queue                   []sat.Var
}

func newSplitter(run *core.Run, solver *sat.Solver, f *sat.Formula) *splitter {
	run.Charge(64*int64(f.Vars) + 8*int64(f.Len()+f.Size()))
	s := &splitter{
		solver: solver, clauses: f, paired: make([][]sat.Var, f.Vars), within: make([][]int32, f.Vars),
		varLabels: make([]uint64, f.Vars), clauseLabels: make([]uint64, f.Len()), degrees: make([]int32, f.Vars),
	}
	for i, clause := range f.All() {
		for k, lit := range clause {
			if v := lit.Var(); len(clause) == 2 {
				s.paired[v] = append(s.paired[v], clause[1-k].Var())
			} else {
				s.within[v] = append(s.within[v], int32(i))
			}
		}
	}
	return s
}

// split returns the components among the open variables of a list, which must be ascending
// and closed under unsatisfied clauses. A component of one variable is a free variable.
func (s *splitter) split(vars []sat.Var) []component {
	var parts []component
	first := s.lastLabel + 1
	for _, v := range vars {
		if s.solver.Truth(v.True()) != 0 {
			continue
		}
		if s.varLabels[v] < first {
			s.lastLabel++
			parts = append(parts, s.explore(v, first))
		}
		part := &parts[s.varLabels[v]-first]
		part.vars = append(part.vars, v)
	}
	return parts
}

// explore labels the component of a variable, and returns it with room for its variables.
func (s *splitter) explore(start sat.Var, first uint64) component {
	var part component
	s.queue = s.queue[:0]
	s.reach(start)
	s.degrees[start] = 0
	for next := 0; next < len(s.queue); next++ {
		v := s.queue[next]
		for _, other := range s.paired[v] {
			if s.solver.Truth(other.True()) == 0 {
				s.reach(other)
			}
		}
		for _, c := range s.within[v] {
			if s.clauseLabels[c] < first && s.follow(c) {
				part.shortened = append(part.shortened, c)
			}
		}
	}
	part.vars = make([]sat.Var, 0, len(s.queue))
	return part
}

func (s *splitter) reach(v sat.Var) {
	if s.varLabels[v] != s.lastLabel {
		s.varLabels[v], s.degrees[v] = s.lastLabel, 0
		s.queue = append(s.queue, v)
	}
	s.degrees[v]++
}

// follow reaches the open variables of a clause, unless it is satisfied. It reports whether the clause is shortened.
func (s *splitter) follow(c int32) (shortened bool) {
	s.clauseLabels[c] = s.lastLabel
	lits := s.clauses.Clause(int(c))
	for _, lit := range lits {
		if s.solver.Truth(lit) > 0 {
			return false
		}
	}
	for _, lit := range lits {
		if s.solver.Truth(lit) == 0 {
			s.reach(lit.Var())
		} else {
			shortened = true
		}
	}
	return shortened
}
