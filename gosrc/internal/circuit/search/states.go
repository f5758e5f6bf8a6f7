package search

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

const (
	// maxStates bounds a set of states, which needs a lemma for each pair.
	maxStates = 64
	// maxLemmaWork bounds the work of proving one set's lemmas: about ten seconds.
	maxLemmaWork order.Bits = 31
)

// states is a set of literals of which at most one is true, so that one decision settles
// them all. The lemmas are refuted claims.
type states struct {
	lits []proof.Lit
	// pairs[i][j] refutes the i-th literal together with the j-th after it.
	pairs [][]int32
	// some refutes their all being false, or is none if they can be.
	some int32
}

func (t *states) cases() []proof.Lit {
	if t.some != none {
		return t.lits[:len(t.lits)-1]
	}
	return t.lits
}

// settleStates gives the later states their values, in the i-th branch of a decision.
func (s *Search) settleStates(t *states, i int) {
	switch {
	case i < len(t.cases()):
		for j, lemma := range t.pairs[i] {
			s.emit(proof.Lemma, lemma)
			s.set(t.lits[i+1+j].Not(), owed)
		}
	case t.some != none:
		s.emit(proof.Lemma, t.some)
		s.set(t.lits[i], owed)
	}
}

// proveStates returns the lemmas of a family's states, or nil if two of them can hold together.
// It tries each value of the units that the family reads, whatever makes them so.
func (s *Search) proveStates(f *family, reads []unit) *states {
	work := order.Log(2 * len(f.gates) * len(f.states))
	for _, u := range reads {
		work += u.size
	}
	if work > maxLemmaWork {
		return nil
	}
	var boundary []proof.Item
	for _, l := range f.states {
		boundary = append(boundary, proof.NewItem(l, proof.Owed))
	}
	first := int32(len(s.stages))
	for _, u := range reads {
		s.stages = append(s.stages, stage{decide: u.vars[0], states: u.states, boundary: boundary, children: []int32{int32(len(s.stages) + 1)}})
		boundary = slices.Clip(boundary)
		for _, v := range u.vars {
			boundary = append(boundary, proof.NewItem(v.Lit(), proof.Known))
		}
	}
	s.stages = append(s.stages, stage{decide: none, focused: true, boundary: boundary})

	t := &states{lits: f.states, pairs: make([][]int32, len(f.states))}
	var negations []proof.Lit
	for i, l := range f.states {
		negations = append(negations, l.Not())
		for _, later := range f.states[i+1:] {
			lemma := s.refute(first, l, later)
			if lemma == none {
				return nil
			}
			t.pairs[i] = append(t.pairs[i], lemma)
		}
	}
	t.some = s.refute(first, negations...)
	return t
}

// refute returns the claim that some literals cannot all hold, or none if the stage cannot show it.
func (s *Search) refute(stage int32, lits ...proof.Lit) int32 {
	s.label = s.label[:0]
	for _, l := range lits {
		s.label = append(s.label, proof.NewItem(l, proof.Owed))
	}
	id := s.intern(stage, s.stages[stage].decide, s.label)
	s.push(id)
	if !s.solve(s.Work+1<<int(maxLemmaWork)) || s.claims[id].status != refuted {
		s.stack = s.stack[:0]
		return none
	}
	return id
}
