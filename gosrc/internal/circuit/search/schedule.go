package search

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

// schedule is when a sweep meets each variable. Stage 0 decides nothing, and stage i makes the i-th decision.
type schedule struct {
	decisions []proof.Var
	// A variable comes into view at host, and has its value by known. It is on the boundary
	// of the stages after first, up to last.
	host, known, first, last []int32
	bound                    order.Bits
	boundaries               int      // their sizes together
	asides                   []aside  // by stage, or nil
	serves                   []served // by gate that is set aside
}

// timing returns the stage by which each variable has its value.
func (g *Graph) timing(decisions []proof.Var) []int32 {
	known := make([]int32, g.Vars())
	for i, v := range decisions {
		for u, end := g.siblings(v); u < end; u++ {
			known[u] = int32(i) + 1
		}
	}
	for v := g.firstGate; int(v) < len(known); v++ {
		for _, operand := range g.readBy(v) {
			known[v] = max(known[v], known[operand])
		}
	}
	return known
}

// schedule brings a variable into view one stage before it has its value, in time to show
// whether that stage's decision matters.
func (g *Graph) schedule(decisions []proof.Var) *schedule {
	known := g.timing(decisions)
	s := &schedule{decisions: decisions, known: known, host: make([]int32, len(known))}
	lastRead := make([]int32, len(known))
	for v := g.firstGate; int(v) < len(known); v++ {
		for _, operand := range g.readBy(v) {
			lastRead[operand] = max(lastRead[operand], known[v])
		}
	}
	for v := range proof.Var(len(known)) {
		// A gate comes early if that lets it stand for two operands that nothing later
		// reads, or for a part of itself that came early.
		earliest, host := int32(never), max(known[v]-1, 0)
		for _, u := range g.readBy(v) {
			if lastRead[u] != known[v] {
				continue
			}
			host, earliest = min(host, max(earliest, known[u])), min(earliest, known[u])
			if s.host[u] < known[u]-1 && slices.Contains(g.Gate(v), u.Lit()) {
				host = min(host, s.host[u])
			}
		}
		s.host[v] = host
	}
	s.setAside(g, known)
	s.span(g)
	s.measure(g)
	return s
}

// span finds when each variable is on the boundary.
func (s *schedule) span(g *Graph) {
	s.first, s.last = slices.Clone(s.host), make([]int32, len(s.host))
	for v := range int32(len(s.host)) {
		for _, operand := range g.operands.Of(v) {
			s.first[operand], s.last[operand] = min(s.first[operand], s.host[v]), max(s.last[operand], s.host[v])
		}
		if len(g.outputs.Of(v)) > 0 {
			s.last[v] = s.host[v]
		}
	}
	for i, v := range s.decisions {
		first, end := g.siblings(v)
		earliest := min(slices.Min(s.first[first:end]), int32(i))
		for u := first; u < end; u++ {
			s.first[u] = earliest
		}
	}
}

// measure bounds the work, as if the values on each boundary could be combined freely.
func (s *schedule) measure(g *Graph) {
	type change struct {
		width, work int
		states      order.Bits
	}
	changes := make([]change, len(s.decisions)+2)
	for v := range proof.Var(len(s.host)) {
		changes[s.host[v]].work += len(g.readBy(v))
		last := s.last[v]
		if g.isGate(v) && s.host[v] < s.known[v]-1 { // one that comes early may or may not be settled yet
			last = max(last, s.known[v])
		}
		if first := s.first[v]; first < last {
			changes[first+1].width++
			changes[last+1].width--
			if known := min(s.known[v], s.host[v]+1); known < last {
				first, end := g.siblings(v)
				share := order.Log(max(2, int(end-first))) / order.Bits(end-first)
				changes[known+1].states += share
				changes[last+1].states -= share
			}
		}
	}
	s.bound = order.Nothing
	var now change
	for i, v := range s.decisions {
		next := changes[i+1]
		now = change{now.width + next.width, changes[i].work + next.work, now.states + next.states}
		first, end := g.siblings(v)
		s.bound = s.bound.Plus(now.states + order.Log(max(2, int(end-first))*(now.width+now.work+stepWork)))
		s.boundaries += now.width
	}
}
