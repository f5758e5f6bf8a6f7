package order

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/core"
)

const (
	// maxBeamVertices is the size of a vertexSet.
	maxBeamVertices = 256
	// maxBeamSteps bounds a beam search, at a few hundredths of a second.
	maxBeamSteps Bits = 19
	// maxBeam is a width past which better orders are seldom found.
	maxBeam = 256
)

// NarrowSweep is Sweep for a caller whose work grows steeply with the frontier. It spends a small
// part of that work on a beam search, since a greedy sweep of an irregular graph is often a vertex or two too wide.
func NarrowSweep(run *core.Run, g Graph, last []int32) (order []int32, width int) {
	order, width = Sweep(run, g, last)
	cost, _ := measure(g, order)
	beam := min(int(math.Exp2(float64(min(cost, maxBeamSteps)-2*Log(len(g))))), maxBeam)
	if len(g) > maxBeamVertices || beam < 2 {
		return order, width
	}
	found := beamSweep(run, g, last, beam)
	if less, narrower := measure(g, found); less < cost {
		return found, narrower
	}
	return order, width
}

type vertexSet [maxBeamVertices / 64]uint64

func (s *vertexSet) add(v int32)      { s[v/64] |= 1 << (v % 64) }
func (s *vertexSet) has(v int32) bool { return s[v/64]>>(v%64)&1 != 0 }

// unite returns the union of two sets, and its size.
func (s vertexSet) unite(other *vertexSet) (_ vertexSet, size int) {
	for i := range s {
		s[i] |= other[i]
		size += bits.OnesCount64(s[i])
	}
	return s, size
}

// prefix is the start of an order.
type prefix struct {
	taken, touched vertexSet
	order          []int32
	cost           float64
}

// extension is a prefix with one more vertex. Its rank supposes that the frontier stays as it is for a while.
type extension struct {
	from       *prefix
	vertex     int32
	cost, rank float64
}

// beamSweep extends the most promising prefixes by one vertex at a time.
func beamSweep(run *core.Run, g Graph, last []int32, width int) []int32 {
	around := make([]vertexSet, len(g))
	for v := range int32(len(g)) {
		around[v].add(v)
		for _, u := range g[v] {
			around[v].add(u)
		}
	}
	beam := []*prefix{{}}
	var extensions []extension
	for taken := range len(g) - len(last) {
		run.Poll()
		extensions = extensions[:0]
		for _, p := range beam {
			for v := range int32(len(g)) {
				if !p.taken.has(v) && !slices.Contains(last, v) {
					_, touched := p.touched.unite(&around[v])
					step := math.Ldexp(1, int(stepCost(touched-taken)))
					extensions = append(extensions, extension{p, v, p.cost + step, p.cost + step*float64(1+(len(g)-taken)/4)})
				}
			}
		}
		beam = bestPrefixes(extensions, around, width)
	}
	return append(beam[0].order, last...)
}

// bestPrefixes makes the extensions of least rank, one for each set of vertices.
func bestPrefixes(extensions []extension, around []vertexSet, width int) (best []*prefix) {
	slices.SortFunc(extensions, func(a, b extension) int { return cmp.Compare(a.rank, b.rank) })
	seen := make(map[vertexSet]bool, width)
	for _, e := range extensions {
		taken := e.from.taken
		if taken.add(e.vertex); seen[taken] {
			continue
		}
		touched, _ := e.from.touched.unite(&around[e.vertex])
		seen[taken], best = true, append(best, &prefix{taken, touched, append(slices.Clip(e.from.order), e.vertex), e.cost})
		if len(best) == width {
			break
		}
	}
	return best
}
