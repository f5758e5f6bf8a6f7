package sat

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof/lrat"
)

// clauseRef is where a clause starts in the arena. It is valid until the next sweep.
type clauseRef uint32

const (
	noClause  clauseRef = math.MaxUint32
	binaryBit clauseRef = 1 << 31 // set in the watches of a clause of two literals
)

// A clause is these words, then its literals, of which the first two are watched.
const (
	idLowWord  = iota // its number in the proof
	idHighWord        // the upper half of that
	stateWord         // the flags below, and the glue above them
	resumeWord        // where the last search for a literal to watch stopped
	sizeWord
	headerWords
)

const (
	garbageFlag  = 1 << 0
	vivifiedFlag = 1 << 1
	usedOnce     = 1 << 2 // two bits count the reductions that the clause will survive
	usedMask     = 3 * usedOnce
	glueShift    = 4 // the glue is how many levels a learnt clause spans; 0 marks a premise
	maxGlue      = 1 << 20
)

// bytesPerWord covers a word of the arena and its share of the watch lists.
const bytesPerWord = 8

// watch is a clause to visit. While the blocker is true there is no need to.
type watch struct {
	blocker Lit
	clause  clauseRef
}

func (s *Solver) lits(c clauseRef) []Lit {
	start := int(c) + headerWords
	return s.arena[start : start+int(s.arena[start-1])]
}

func (s *Solver) id(c clauseRef) lrat.ID {
	return lrat.ID(s.arena[c+idHighWord])<<32 | lrat.ID(s.arena[c+idLowWord])
}

func (s *Solver) glue(c clauseRef) int { return int(s.arena[c+stateWord] >> glueShift) }

func (s *Solver) has(c clauseRef, flag Lit) bool { return s.arena[c+stateWord]&flag != 0 }

// clauses yields the clauses that were in the arena when it was called.
func (s *Solver) clauses(yield func(clauseRef) bool) {
	for c, end := clauseRef(0), clauseRef(len(s.arena)); c < end; {
		next := c + headerWords + clauseRef(s.arena[c+sizeWord])
		if !yield(c) {
			return
		}
		c = next
	}
}

// store puts a clause of two literals or more in the arena, which may move.
func (s *Solver) store(lits []Lit, id lrat.ID, glue int) clauseRef {
	c := len(s.arena)
	if need := c + headerWords + len(lits); need > cap(s.arena) {
		if need >= int(binaryBit) {
			core.Throw(core.Errorf(core.CapacityExceeded, "the solver's clauses take more than 8 GB").Fix("split the problem"))
		}
		room := min(max(need, 256, 2*c), int(binaryBit)-1)
		s.charge(int64(room-cap(s.arena)) * bytesPerWord)
		s.arena = append(make([]Lit, 0, room), s.arena...)
	}
	s.arena = append(s.arena, Lit(id), Lit(id>>32), Lit(min(glue, maxGlue))<<glueShift|usedOnce, 2, Lit(len(lits)))
	s.arena = append(s.arena, lits...)
	return clauseRef(c)
}

func (s *Solver) watch(c clauseRef) {
	lits := s.lits(c)
	if len(lits) == 2 {
		c |= binaryBit
	}
	s.watches[lits[0]] = append(s.watches[lits[0]], watch{lits[1], c})
	s.watches[lits[1]] = append(s.watches[lits[1]], watch{lits[0], c})
}

func (s *Solver) anyTrue(lits []Lit) bool {
	for _, lit := range lits {
		if s.values[lit] > 0 {
			return true
		}
	}
	return false
}
