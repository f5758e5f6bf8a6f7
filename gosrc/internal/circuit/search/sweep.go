package search

import (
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

// Sweep returns a search that decides the choices in one order, and keeps the values of
// the gates between those decided and the rest. It returns nil if no order is narrow enough.
func Sweep(account *flat.Account, g *Graph) *Search {
	first := g.byDepth
	if len(g.Links) > 0 {
		first = g.byLinks
	}
	best := g.schedule(first())
	if best.bound > order.Log(g.Size())+Cheap {
		if other := g.schedule(g.byLevel()); other.bound < best.bound {
			best = other
		}
	}
	return g.sweep(account, best)
}

// FrontierSweep is Sweep in an order that takes much longer to find.
func FrontierSweep(account *flat.Account, g *Graph) *Search {
	return g.sweep(account, g.schedule(g.byFrontier(account)))
}

func (g *Graph) sweep(account *flat.Account, best *schedule) *Search {
	if best.boundaries > maxBoundaries*g.Size() {
		return nil
	}
	account.Charge(4*int64(best.boundaries) + 160*int64(len(best.decisions)))
	return newSearch(g, g.sweepPlan(best))
}

// Cheap is a ratio of work to the formula's size below which looking for a better plan does not pay.
const Cheap order.Bits = 6

func (g *Graph) sweepPlan(s *schedule) *Plan {
	p := newPlan(g, "sweep")
	p.Bound, p.host, p.stages = s.bound, s.host, make([]stage, len(s.decisions)+1)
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
	fresh := flat.Collect(len(p.stages), func(add func(int32, int32)) {
		for _, v := range s.decisions {
			if !g.isGate(v) {
				add(s.first[v], g.choice[v])
			}
		}
	})
	next := make([]int32, len(p.stages))
	for i := range int32(len(next)) {
		g.run.Poll()
		var st stage
		st.decide, st.boundary = none, boundaries.Of(i)
		if i > 0 {
			next[i], st.decide = i, s.decisions[i-1]
			p.stages[i-1].children = next[i : i+1]
		}
		st.fresh.Start = int32(len(p.order))
		for _, choice := range fresh.Of(i) {
			p.place(choice)
		}
		st.fresh.End = int32(len(p.order))
		if s.asides != nil && s.asides[i].gates != nil {
			st.asides, _ = p.addAsides(g, s.serves, s.asides[i].gates, served{0, s.asides[i].asked})
		}
		own := slices.DeleteFunc(hosted.Of(i), func(v proof.Var) bool { return p.host[v] != i })
		for _, v := range own {
			p.settle(g, &st, v)
		}
		st.gates = slices.DeleteFunc(own, func(v proof.Var) bool { return !g.isGate(v) })
		p.stages[i] = st
	}
	return p.finish(g)
}
