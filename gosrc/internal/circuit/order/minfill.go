package order

import (
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Elimination is a tree decomposition, as the order in which vertices leave the graph.
type Elimination struct {
	Order []int32
	// Separators lists, by vertex, the neighbours that it has when it leaves. They are
	// joined to each other then.
	Separators Graph
	// Cost adds up the sizes of the tables over each vertex and its separator.
	Cost Bits
}

const (
	// maxTries bounds the greedy eliminations of one graph; more seldom find a better one.
	maxTries = 64
	// maxSteps bounds the steps of all tries after the first, at about a tenth of a second.
	maxSteps = 1 << 22
	// maxDegree is the most neighbours with which a vertex may leave, as each doubles its table.
	maxDegree = 40
)

// MinFill eliminates vertices that add few edges first. A vertex takes 2^size values.
// It returns nil if it finds no order whose tables all cost at most limit. It tries again
// while the tables have more entries than the tries have taken steps.
func MinFill(run *core.Run, g Graph, size []Bits, limit Bits) *Elimination {
	var best *Elimination
	steps := 0
	for try := range maxTries {
		e := eliminator{run: run, size: size, weighted: try%2 == 1}
		if try > 0 {
			e.random = rand.NewPCG(uint64(try), 0)
		}
		if found := e.eliminate(g, limit); found != nil && (best == nil || found.Cost < best.Cost) {
			best = found
		}
		if steps += e.steps; best == nil || best.Cost < Log(2*steps) || steps > maxSteps {
			break
		}
	}
	return best
}

type eliminator struct {
	run      *core.Run
	g        Graph
	size     []Bits
	weighted bool      // an edge counts by the sizes of its ends
	random   *rand.PCG // breaks ties; without it, the vertex scored last wins
	scores   []float64
	waiting  queue
	steps    int
}

func (e *eliminator) eliminate(g Graph, limit Bits) *Elimination {
	e.g, e.scores = make(Graph, len(g)), make([]float64, len(g))
	for v := range g {
		e.g[v] = slices.Clone(g[v])
	}
	for v := range g {
		e.run.Poll()
		e.score(int32(v))
	}
	result := &Elimination{Separators: e.g, Cost: Nothing}
	for len(result.Order) < len(g) {
		e.run.Poll()
		next := heap.Pop(&e.waiting).(candidate)
		v := next.vertex
		if next.score != e.scores[v] {
			continue
		}
		table := e.size[v]
		for _, u := range e.g[v] {
			table += e.size[u]
		}
		if table > limit || len(e.g[v]) > maxDegree {
			return nil
		}
		result.Order, result.Cost, e.scores[v] = append(result.Order, v), result.Cost.Plus(table), -1
		e.remove(v)
	}
	return result
}

// remove joins v's neighbours, and scores again the vertices whose fill has changed.
func (e *eliminator) remove(v int32) {
	changed := slices.Clone(e.g[v])
	for _, a := range e.g[v] {
		at, _ := slices.BinarySearch(e.g[a], v)
		e.g[a] = slices.Delete(e.g[a], at, at+1)
	}
	for _, a := range e.g[v] {
		for _, b := range e.g[v] {
			if at, found := slices.BinarySearch(e.g[a], b); !found && a != b {
				e.g[a] = slices.Insert(e.g[a], at, b)
				if a < b {
					changed = e.appendCommon(changed, a, b)
				}
			}
		}
	}
	slices.Sort(changed)
	for _, u := range slices.Compact(changed) {
		e.score(u)
	}
}

func (e *eliminator) appendCommon(common []int32, a, b int32) []int32 {
	if len(e.g[a]) > len(e.g[b]) {
		a, b = b, a
	}
	for _, u := range e.g[a] {
		if e.joined(b, u) {
			common = append(common, u)
		}
	}
	return common
}

func (e *eliminator) joined(a, b int32) bool {
	e.steps++
	_, found := slices.BinarySearch(e.g[a], b)
	return found
}

func (e *eliminator) score(v int32) {
	fill := math.MaxFloat64
	if neighbours := e.g[v]; len(neighbours) <= maxDegree {
		fill = 0
		for i, a := range neighbours {
			for _, b := range neighbours[:i] {
				switch {
				case e.joined(a, b):
				case e.weighted:
					fill += float64(e.size[a] * e.size[b])
				default:
					fill++
				}
			}
		}
	}
	e.steps += 16 // the queue's share
	e.scores[v] = fill
	tie := -int64(e.steps)
	if e.random != nil {
		tie = int64(e.random.Uint64())
	}
	heap.Push(&e.waiting, candidate{fill, tie, v})
}
