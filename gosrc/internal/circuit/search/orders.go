package search

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

// An order for a sweep lists the first variable of each choice that matters.

// decisions returns the choices of a sequence, as they first appear.
func (g *Graph) decisions(sequence []proof.Var) (decisions []proof.Var) {
	seen := make([]bool, g.Vars())
	for _, v := range sequence {
		if v = g.whole(v); !seen[v] && !g.isGate(v) {
			seen[v], decisions = true, append(decisions, v)
		}
	}
	return decisions
}

// byDepth finishes one operand of a gate before it starts another, which suits trees.
func (g *Graph) byDepth() []proof.Var { return g.decisions(g.postorder) }

// following keeps the order of some choices. Any other comes as soon as a gate that
// reads it has its other operands from those, or else at the end.
func (g *Graph) following(leaders []proof.Var) []proof.Var {
	known, when := g.timing(g.decisions(leaders)), make([]int32, g.Vars())
	for v := proof.Var(g.Vars() - 1); g.isGate(v); v-- {
		for _, operand := range g.readBy(v) {
			when[g.whole(operand)] = known[v]
		}
	}
	key := func(v proof.Var) int32 { return cmp.Or(known[v], when[v], never) }
	decisions := g.decisions(append(leaders, g.postorder...))
	slices.SortStableFunc(decisions, func(a, b proof.Var) int { return cmp.Compare(key(a), key(b)) })
	return decisions
}

// byLinks follows the sweep that unfolded a cycle.
func (g *Graph) byLinks() []proof.Var {
	seeds := make([]proof.Var, len(g.Links))
	for i, l := range g.Links {
		seeds[i] = l.Var()
	}
	return g.following(order.Postorder(g.Vars(), seeds, g.readBy))
}

// byFrontier sweeps the graph of gates and their operands. It suits wide gates that share their inputs, as noisy-ORs do.
func (g *Graph) byFrontier(account *flat.Account) []proof.Var {
	scratch := 128 * int64(g.Size())
	account.Charge(scratch)
	defer account.Release(scratch)
	sweep, _ := order.Sweep(account.Run, order.NewGraph(g.Vars(), func(edge func(u, v int32)) {
		for _, v := range g.postorder {
			for _, operand := range g.readBy(v) {
				edge(int32(v), int32(g.whole(operand)))
			}
		}
	}), nil)
	var shared []proof.Var
	for _, v := range sweep {
		if g.fanOut[v] > 1 && !g.isGate(proof.Var(v)) {
			shared = append(shared, proof.Var(v))
		}
	}
	return g.following(shared)
}

// byLevel orders the variables by their longest way to an output, the longest first. Within
// a level, gates follow their operands, as in Cuthill and McKee's order. A choice goes with its first reader.
func (g *Graph) byLevel() []proof.Var {
	depth, deepest := make([]int32, g.Vars()), int32(0)
	for _, v := range slices.Backward(g.postorder) {
		deepest = max(deepest, depth[v])
		for _, operand := range g.readBy(v) {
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
			key[v] = meanPlace(g.readBy(v), place)
		}
		slices.SortStableFunc(level, func(a, b proof.Var) int { return cmp.Compare(key[a], key[b]) })
		for _, v := range level {
			sequence = append(append(sequence, g.readBy(v)...), v)
			place[v] = int32(len(sequence))
		}
	}
	return g.decisions(sequence)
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
