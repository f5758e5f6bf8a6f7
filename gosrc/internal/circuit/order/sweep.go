package order

import (
	"container/heap"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Sweep orders the vertices of a graph so that the frontier stays small: the
// neighbours of the vertices taken, less those. It returns the widest that the
// frontier gets with the vertex being taken. The vertices in last end the order.
func Sweep(run *core.Run, g Graph, last []int32) (best []int32, width int) {
	seeds := slices.Clone(last)
	for v := range g {
		seeds = append(seeds, int32(v))
	}
	far := farthest(g, seeds)
	var least Bits
	for _, starts := range [][]int32{far, farthest(g, far)} {
		for _, ageing := range []int64{1, -1} { // oldest first suits meshes, and newest first trees
			order := slices.DeleteFunc(greedySweep(run, g, starts, ageing), func(v int32) bool { return slices.Contains(last, v) })
			order = append(order, last...)
			if cost, widest := measure(g, order); best == nil || cost < least {
				best, least, width = order, cost, widest
			}
		}
	}
	return best, width
}

// farthest returns for each connected component a vertex as far as any from the first seed in it.
func farthest(g Graph, seeds []int32) (far []int32) {
	seen := make([]bool, len(g))
	var found []int32
	for _, seed := range seeds {
		if seen[seed] {
			continue
		}
		seen[seed], found = true, append(found[:0], seed)
		for i := 0; i < len(found); i++ {
			for _, next := range g[found[i]] {
				if !seen[next] {
					seen[next], found = true, append(found, next)
				}
			}
		}
		far = append(far, found[len(found)-1])
	}
	return far
}

// greedySweep always takes the vertex near the frontier that brings the fewest others into it.
func greedySweep(run *core.Run, g Graph, starts []int32, ageing int64) []int32 {
	var (
		order   = make([]int32, 0, len(g))
		touched = make([]bool, len(g))
		taken   = make([]bool, len(g))
		near    = make([]int, len(g)) // touched vertices among a vertex and its neighbours
		waiting queue
		clock   int64
	)
	approach := func(v int32) {
		near[v]++
		clock += ageing
		heap.Push(&waiting, candidate{float64(len(g[v]) + 1 - near[v]), clock, v})
	}
	touch := func(v int32) {
		if !touched[v] {
			touched[v] = true
			approach(v)
			for _, u := range g[v] {
				approach(u)
			}
		}
	}
	for len(order) < len(g) {
		run.Poll()
		if len(waiting) == 0 {
			waiting, starts = append(waiting, candidate{vertex: starts[0]}), starts[1:]
		}
		if v := heap.Pop(&waiting).(candidate).vertex; !taken[v] {
			taken[v], order = true, append(order, v)
			touch(v)
			for _, u := range g[v] {
				touch(u)
			}
		}
	}
	return order
}

// stepCost is about the work of taking a vertex while so many are in play.
func stepCost(width int) Bits { return Bits(2 * width) }

func measure(g Graph, order []int32) (cost Bits, widest int) {
	touched := make([]bool, len(g))
	width := 0
	touch := func(v int32) {
		if !touched[v] {
			touched[v] = true
			width++
		}
	}
	cost = Nothing
	for _, v := range order {
		touch(v)
		for _, u := range g[v] {
			touch(u)
		}
		cost, widest = cost.Plus(stepCost(width)), max(widest, width)
		width--
	}
	return cost, widest
}
