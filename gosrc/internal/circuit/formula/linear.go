package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

const (
	// maxFrontier bounds the atoms between which paths are kept, as each step makes its
	// square in gates. Even a planar graph has billions of states at this width.
	maxFrontier = 20
	// narrowFrontier is a width at which a sweep has too few states to look for better.
	narrowFrontier = 4
	// maxKept is how many needed atoms a sweep keeps on its frontier to the end, so that
	// it needs no guesses. Each multiplies the states by about the frontier's width.
	maxKept = 3
)

// system is rules that each read at most one atom of their cycle. It is a graph on the
// atoms' places and a sink, whose edges have conditions: an atom is true if it has a path to the sink.
type system struct {
	*builder
	graph      order.Graph // without the sink
	sink       int32
	conditions map[edge][]proof.Lit // any of which will do
	charged    int64
}

// edgeBytes covers a rule of a system in its map, its graph and the search for an order.
const edgeBytes = 160

type edge struct{ from, to int32 }

// exit is a way from a vertex to the sink, or to a vertex that comes later in some order.
type exit struct {
	to   int32
	path proof.Lit
}

// paths is least for linear rules, and reports whether they were such, and it solved them.
func (b *builder) paths(atoms []prop.Atom, needed []bool, values, opposite []proof.Lit) bool {
	s := b.linear(atoms, values, opposite)
	if s == nil {
		return false
	}
	defer b.account.Release(s.charged)
	solved := s.solve(fewNeeded(atoms, needed), needed != nil)
	if solved == nil {
		return false
	}
	for i, a := range atoms {
		values[a] = solved[i]
	}
	b.hints.Cycle = max(b.hints.Cycle, len(atoms))
	return true
}

// solve returns the value of each vertex, or nil if plain rounds suit the graph better.
func (s *system) solve(few []int32, mayGuess bool) []proof.Lit {
	if s.unfolding == Rounds {
		if n := len(s.graph); 2*len(s.conditions) < n*n {
			return nil // in a sparse graph, plain rounds let it fall into components sooner
		}
		return s.worklist()
	}
	run := s.account.Run
	sweep, width := order.NarrowSweep(run, s.graph, few)
	limit := order.Bits(maxFrontier)
	if s.unfolding == Paths && width <= maxFrontier {
		limit = order.Bits(width) / 2
	}
	if s.unfolding == Elimination || width > narrowFrontier {
		if e := order.MinFill(run, s.graph, slices.Repeat([]order.Bits{1}, len(s.graph)), limit); e != nil {
			return s.substitute(e.Order, s.eliminate(e))
		}
	}
	switch {
	case width > maxFrontier:
		return nil
	case few == nil && mayGuess:
		return s.guessedClosure(sweep)
	}
	return s.closure(sweep)
}

// substitute returns the value of each vertex, given exits by which every path from it must go.
func (s *system) substitute(sequence []int32, exits [][]exit) []proof.Lit {
	solved := make([]proof.Lit, s.sink+1)
	solved[s.sink] = s.yes
	for _, u := range slices.Backward(sequence) {
		s.terms = s.terms[:0]
		for _, exit := range exits[u] {
			s.terms = append(s.terms, s.and(exit.path, solved[exit.to]))
		}
		solved[u] = s.name(s.or(s.terms...))
	}
	return solved
}

// linear returns the system of some atoms' rules, or nil if they are not linear.
func (b *builder) linear(atoms []prop.Atom, values, opposite []proof.Lit) *system {
	b.enter(atoms)
	defer b.leave(atoms)
	s := &system{builder: b, sink: int32(len(atoms)), conditions: map[edge][]proof.Lit{}}
	for i, a := range atoms {
		for _, body := range b.rules.Of(int32(a)) {
			e, read := edge{int32(i), s.sink}, prop.Atom(-1)
			for _, l := range body {
				if l.Negated() || b.place[l.Atom()] == 0 || l.Atom() == read {
					continue
				}
				if read >= 0 {
					b.account.Release(s.charged)
					return nil
				}
				e.to, read = b.place[l.Atom()]-1, l.Atom()
			}
			s.charged += edgeBytes
			b.account.Charge(edgeBytes)
			s.conditions[e] = append(s.conditions[e], b.conjoin(body, read, values, opposite))
		}
	}
	s.graph = order.NewGraph(len(atoms), func(join func(u, v int32)) {
		for e := range s.conditions {
			if e.to != s.sink {
				join(e.from, e.to)
			}
		}
	})
	return s
}

func (s *system) condition(from, to int32) proof.Lit {
	s.terms = append(s.terms[:0], s.conditions[edge{from, to}]...)
	return s.or(s.terms...)
}

// fewNeeded returns the places of the atoms that are needed, or nil if there are more than a few.
func fewNeeded(atoms []prop.Atom, needed []bool) (few []int32) {
	for i, a := range atoms {
		if needed == nil || needed[a] {
			if few = append(few, int32(i)); len(few) > maxKept {
				return nil
			}
		}
	}
	return few
}

// eliminate is Gauss's method: a vertex that leaves hands its edges on to those that lead to it.
// An edge's own condition is kept apart until one of its ends leaves, so that nothing reads it early.
func (s *system) eliminate(e *order.Elimination) [][]exit {
	detours := map[edge]proof.Lit{}
	detour := func(from, to int32) proof.Lit {
		if path, found := detours[edge{from, to}]; found {
			return path
		}
		return s.no
	}
	take := func(from, to int32) proof.Lit {
		path := s.or(s.condition(from, to), detour(from, to))
		delete(detours, edge{from, to})
		return s.name(path)
	}
	exits := make([][]exit, len(s.graph))
	for _, u := range e.Order {
		exits[u] = append(exits[u], exit{s.sink, take(u, s.sink)})
		for _, to := range e.Separators[u] {
			exits[u] = append(exits[u], exit{to, take(u, to)})
		}
		for _, from := range e.Separators[u] {
			entry := take(from, u)
			for _, exit := range exits[u] {
				if exit.to != from {
					detours[edge{from, exit.to}] = s.name(s.or(detour(from, exit.to), s.and(entry, exit.path)))
				}
			}
		}
	}
	return exits
}
