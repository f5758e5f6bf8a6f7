package search

import (
	"cmp"
	"math"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

var unbounded = order.Bits(math.Inf(1))

// maxBoundaries bounds the boundaries of a sweep's stages together, in multiples of the
// formula's size. Past it, seeing the whole formula at each step costs no more.
const maxBoundaries = 256

// schedule is when a sweep meets each variable. Stage 0 decides nothing, and stage i the i-th choice.
type schedule struct {
	choices []int32
	// A variable comes into view at host. It is on the boundary of the stages after first, up to last.
	host, first, last []int32
	bound             order.Bits
	boundaries        int
}

// Sweep returns a search that decides the choices in one order, and keeps the values of
// the gates between those decided and the rest. It returns nil if no order is narrow enough.
func Sweep(account *flat.Account, g *Graph) *Search {
	best := g.schedule(g.postorder)
	if len(g.Links) > 0 {
		best = better(best, g.schedule(g.depthFirst(g.Links)))
	}
	if best.bound > order.Log(g.Size())+Cheap {
		account.Run.Poll()
		best = better(best, g.schedule(g.byLevel()))
	}
	if best.boundaries > maxBoundaries*g.Size() {
		return nil
	}
	account.Charge(4*int64(best.boundaries) + 160*int64(len(best.choices)))
	return newSearch(g, g.sweepPlan(best))
}

// Cheap is a ratio of work to the formula's size below which looking for a better plan does not pay.
const Cheap order.Bits = 6

func better(a, b *schedule) *schedule {
	if b.bound < a.bound {
		return b
	}
	return a
}

// byLevel orders the variables by their longest way to an output, the longest first. Within
// a level, gates follow their operands, as in Cuthill and McKee's order. A choice goes with its first reader.
func (g *Graph) byLevel() []proof.Var {
	depth, deepest := make([]int32, g.Vars()), int32(0)
	for _, v := range slices.Backward(g.postorder) {
		deepest = max(deepest, depth[v])
		for _, operand := range g.operands.Of(int32(v)) {
			depth[operand] = max(depth[operand], depth[v]+1)
		}
	}
	levels := flat.Collect(int(deepest)+1, func(add func(int32, proof.Var)) {
		for _, v := range g.postorder {
			if g.isGate(v) || depth[v] == 0 {
				add(deepest-depth[v], v)
			}
		}
	})
	var sequence []proof.Var
	place, key := make([]int32, g.Vars()), make([]float64, g.Vars())
	for i := range deepest + 1 {
		level := levels.Of(i)
		for _, v := range level {
			key[v] = meanPlace(g.operands.Of(int32(v)), place)
		}
		slices.SortStableFunc(level, func(a, b proof.Var) int { return cmp.Compare(key[a], key[b]) })
		for _, v := range level {
			sequence = append(append(sequence, g.operands.Of(int32(v))...), v)
			place[v] = int32(len(sequence))
		}
	}
	return sequence
}

// meanPlace averages the places that are set, and is past them all if none is.
func meanPlace(vars []proof.Var, place []int32) float64 {
	sum, count := 0.0, 0.0
	for _, v := range vars {
		if place[v] > 0 {
			sum, count = sum+float64(place[v]), count+1
		}
	}
	if count == 0 {
		return never
	}
	return sum / count
}

// schedule decides the choices as they first appear in a sequence. A gate comes into view
// one stage before its last choice, in time to show whether that choice matters.
func (g *Graph) schedule(sequence []proof.Var) *schedule {
	vars := g.Vars()
	s := &schedule{host: make([]int32, vars), last: make([]int32, vars)}
	complete, lastRead := make([]int32, vars), make([]int32, vars)
	for _, v := range sequence {
		if !g.isGate(v) && complete[v] == 0 {
			s.choices = append(s.choices, g.choice[v])
			for u, end := g.outcomes(g.choice[v]); u < end; u++ {
				complete[u], s.host[u] = int32(len(s.choices)), int32(len(s.choices)-1)
			}
		}
	}
	for v := g.firstGate; int(v) < vars; v++ {
		for _, operand := range g.operands.Of(int32(v)) {
			complete[v] = max(complete[v], complete[operand])
		}
		for _, operand := range g.operands.Of(int32(v)) {
			lastRead[operand] = max(lastRead[operand], complete[v])
		}
	}
	for v := g.firstGate; int(v) < vars; v++ {
		s.host[v] = g.hostOf(v, s.host, complete, lastRead)
	}
	s.span(g)
	return s
}

// hostOf brings a gate into view early if that lets it stand for two operands that nothing
// later reads, or for one that is itself in view early.
func (g *Graph) hostOf(gate proof.Var, host, complete, lastRead []int32) int32 {
	earliest, at := int32(never), max(complete[gate]-1, 0)
	for _, v := range g.operands.Of(int32(gate)) {
		if lastRead[v] != complete[gate] {
			continue
		}
		at, earliest = min(at, max(earliest, complete[v])), min(earliest, complete[v])
		if host[v] < complete[v]-1 && slices.Contains(g.Gate(gate), v.Lit()) {
			at = min(at, host[v])
		}
	}
	return at
}

// span finds when each variable is on the boundary, and from that, bounds the work.
func (s *schedule) span(g *Graph) {
	s.first = slices.Clone(s.host)
	work := make([]int, len(s.choices)+1)
	for v := range int32(g.Vars()) {
		for _, operand := range g.operands.Of(v) {
			s.first[operand], s.last[operand] = min(s.first[operand], s.host[v]), max(s.last[operand], s.host[v])
		}
		if len(g.outputs.Of(v)) > 0 {
			s.last[v] = s.host[v]
		}
		work[s.host[v]] += len(g.operands.Of(v))
	}
	for _, c := range s.choices {
		first, end := g.outcomes(c)
		earliest := slices.Min(s.first[first:end])
		for v := first; v < end; v++ {
			s.first[v] = earliest
		}
	}
	widening, bits := make([]int, len(work)+1), make([]order.Bits, len(work)+1)
	for v := range proof.Var(g.Vars()) {
		if first, last := s.first[v], s.last[v]; first < last {
			widening[first+1]++
			widening[last+1]--
			if known := s.host[v] + 1; known < last {
				bits[known+1] += g.bits(v)
				bits[last+1] -= g.bits(v)
			}
		}
	}
	s.bound = order.Nothing
	for i, width, states := 1, 0, order.Bits(0); i < len(work); i++ {
		width, states = width+widening[i], states+bits[i]
		first, end := g.outcomes(s.choices[i-1])
		s.bound = s.bound.Plus(states + order.Log(max(2, int(end-first))*(width+work[i-1]+work[i]+stepWork)))
		s.boundaries += width
	}
}

// bits is a variable's share in the number of states.
func (g *Graph) bits(v proof.Var) order.Bits {
	if !g.isGate(v) {
		if first, end := g.outcomes(g.choice[v]); end-first > 1 {
			return order.Log(int(end-first)) / order.Bits(end-first)
		}
	}
	return 1
}

func (g *Graph) sweepPlan(s *schedule) *Plan {
	p := newPlan(g, "sweep")
	p.Bound, p.host, p.stages = s.bound, s.host, make([]stage, len(s.choices)+1)
	hosted := flat.Collect(len(p.stages), func(add func(int32, proof.Var)) {
		for _, v := range g.postorder {
			add(s.host[v], v)
		}
	})
	boundaries := flat.Collect(len(p.stages), func(add func(int32, proof.Item)) {
		for v := range proof.Var(g.Vars()) {
			for i := s.first[v] + 1; i <= s.last[v]; i++ {
				add(i, proof.NewItem(v.Lit(), proof.Known))
			}
		}
	})
	next := make([]int32, len(p.stages))
	for i := range int32(len(p.stages)) {
		st := &p.stages[i]
		st.decide, st.boundary = none, boundaries.Of(i)
		if i > 0 {
			next[i], st.decide = i, g.Choices[s.choices[i-1]]
			p.stages[i-1].children = next[i : i+1]
			p.place(s.choices[i-1])
		}
		for _, v := range hosted.Of(i) {
			p.settle(g, st, v)
		}
		st.gates = slices.DeleteFunc(hosted.Of(i), func(v proof.Var) bool { return !g.isGate(v) })
	}
	return p.finish(g)
}
