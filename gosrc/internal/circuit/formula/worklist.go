package formula

import (
	"slices"

	"pyxlog/gosrc/internal/proof"
)

// worklist returns the value of each vertex, by a search that in each step follows the
// edges into the first vertex that is true and not yet done. A step for each vertex but
// the last does them all. The vertices done tell which step it is, so unlike rounds, this
// does not meet one state at several times.
func (s *system) worklist() []proof.Lit {
	reached, done, picked := make([]proof.Lit, s.sink), slices.Repeat([]proof.Lit{s.no}, int(s.sink)), make([]proof.Lit, s.sink)
	for u := range s.sink {
		reached[u] = s.step(s.name(s.condition(u, s.sink)))
	}
	var terms []proof.Lit
	for range s.sink - 1 {
		noneYet := s.yes
		for v := range s.sink {
			waits := s.and(reached[v], done[v].Not())
			picked[v] = s.and(waits, noneYet)
			done[v], noneYet = s.or(done[v], picked[v]), s.and(noneYet, waits.Not())
		}
		for u := range s.sink {
			terms = append(terms[:0], reached[u])
			for _, v := range s.graph[u] {
				terms = append(terms, s.and(picked[v], s.condition(u, v)))
			}
			reached[u] = s.step(s.name(s.or(terms...)))
		}
	}
	return reached
}
