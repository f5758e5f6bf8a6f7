package sat

import (
	"io"
	"slices"
	"strconv"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof/lrat"
)

// proof hands each step to the checker as it is made, and throws if one is refused.
// Deletions go along too, so the checker holds little more than the solver does.
type proof struct {
	checker *lrat.Checker
	out     io.Writer // nil, or where the steps are also written, as LRAT text
	last    lrat.ID
	units   []lrat.ID // by variable of level 0: the unit clause of its value
	hints   []lrat.ID // for the next step
	numbers []int32
	line    []byte
}

func (p *proof) dimacs(lits []Lit) []int32 {
	p.numbers = p.numbers[:0]
	for _, lit := range lits {
		p.numbers = append(p.numbers, lit.DIMACS())
	}
	return p.numbers
}

func (s *Solver) premise(clause []Lit) lrat.ID {
	p := s.proof
	if p == nil {
		return 0
	}
	p.last++
	core.Check(p.checker.Premise(p.last, p.dimacs(clause)))
	return p.last
}

// step proves a clause by the hints that have been left for it.
func (s *Solver) step(clause []Lit) lrat.ID {
	p := s.proof
	if p == nil {
		return 0
	}
	s.stats.ProofSteps++
	p.last++
	core.Check(p.checker.Derive(p.last, p.dimacs(clause), p.hints))
	if p.out != nil {
		p.write(appendList(appendList(p.startLine(), p.numbers), p.hints))
	}
	return p.last
}

// derive proves a clause whose denial makes from false, by the reasons on the trail.
func (s *Solver) derive(clause []Lit, from clauseRef) lrat.ID {
	if s.proof != nil {
		s.explain(slices.Clip(clause), from)
	}
	return s.step(clause)
}

// strip removes in place, at level 0, a clause's false literals, and proves what is left in its stead.
func (s *Solver) strip(lits []Lit, id lrat.ID) ([]Lit, lrat.ID) {
	p, kept := s.proof, lits[:0]
	if p != nil {
		p.hints = p.hints[:0]
	}
	for _, lit := range lits {
		if s.values[lit] == 0 {
			kept = append(kept, lit)
		} else if p != nil {
			p.hints = append(p.hints, p.units[lit.Var()])
		}
	}
	// A proof must end by deriving the empty clause, even if that is a premise.
	if p == nil || len(kept) == len(lits) && len(kept) > 0 {
		return kept, id
	}
	p.hints = append(p.hints, id)
	shorter := s.step(kept)
	if len(kept) > 0 {
		s.forget(id)
	}
	return kept, shorter
}

func (s *Solver) forget(id lrat.ID) {
	if p := s.proof; p != nil {
		core.Check(p.checker.Delete(id))
		if p.out != nil {
			p.write(appendList(append(p.startLine(), " d"...), []lrat.ID{id}))
		}
	}
}

// conclude has the checker confirm that a clause rules out the core.
func (s *Solver) conclude(id lrat.ID) {
	if p := s.proof; p != nil {
		core.Check(p.checker.Refutes(id, p.dimacs(s.core)))
	}
}

func (p *proof) startLine() []byte { return strconv.AppendInt(p.line[:0], int64(p.last), 10) }

func appendList[N int32 | lrat.ID](line []byte, numbers []N) []byte {
	for _, n := range numbers {
		line = strconv.AppendInt(append(line, ' '), int64(n), 10)
	}
	return append(line, " 0"...)
}

func (p *proof) write(line []byte) {
	p.line = append(line, '\n')
	_, err := p.out.Write(p.line)
	core.Check(err)
}
