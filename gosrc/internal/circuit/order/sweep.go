package order

import (
	"container/heap"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Sweep orders the vertices of a connected graph so that the frontier stays small: the
// neighbours of the vertices taken, less those. It returns the widest that the
// frontier gets with the vertex being taken. The vertices in last end the order.
func Sweep(run *core.Run, g Graph, last []int32) (best []int32, width int) {
	far := farthest(g, 0)
	if len(last) > 0 {
		far = farthest(g, last[0])
	}
	var least Bits
	for _, start := range []int32{far, farthest(g, far)} {
		for _, ageing := range []int64{1, -1} { // oldest first suits meshes, and newest first trees
			run.Poll()
			order := slices.DeleteFunc(greedySweep(g, start, ageing), func(v int32) bool { return slices.Contains(last, v) })
			order = append(order, last...)
			if cost, widest := measure(g, order); best == nil || cost < least {
				best, least, width = order, cost, widest
			}
		}
	}
	return best, width
}

// farthest returns a vertex as far from start as any.
func farthest(g Graph, start int32) int32 {
	seen := make([]bool, len(g))
	seen[start] = true
	found := []int32{start}
	for i := 0; i < len(found); i++ {
		for _, next := range g[found[i]] {
			if !seen[next] {
				seen[next], found = true, append(found, next)
			}
		}
	}
	return found[len(found)-1]
}

// greedySweep always takes the vertex near the frontier that brings the fewest others into it.
func greedySweep(g Graph, start int32, ageing int64) []int32 {
	var (
		order   = make([]int32, 0, len(g))
		touched = make([]bool, len(g))
		taken   = make([]bool, len(g))
		near    = make([]int, len(g)) // touched vertices among a vertex and its neighbours
		waiting = queue{{vertex: start}}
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
	for len(waiting) > 0 {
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
		cost, widest = cost.Plus(Bits(2*width)), max(widest, width)
		width--
	}
	return cost, widest
}
