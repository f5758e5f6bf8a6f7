// Package order finds orders of a graph's vertices that keep few of them in play at once.
//
// Every order is valid for whoever asks; a better one is only cheaper. The results
// depend on nothing but the arguments.
package order

import (
	"math"
	"slices"
)

// Graph lists each vertex's neighbours, in ascending order. Edges go both ways.
type Graph [][]int32

// NewGraph returns the graph on n vertices with the edges that each reports, less loops and repeats.
func NewGraph(n int, each func(edge func(u, v int32))) Graph {
	g := make(Graph, n)
	each(func(u, v int32) {
		if u != v {
			g[u], g[v] = append(g[u], v), append(g[v], u)
		}
	})
	for v := range g {
		slices.Sort(g[v])
		g[v] = slices.Compact(g[v])
	}
	return g
}

// Clique reports an edge between each two of some vertices.
func Clique(vertices []int32, edge func(u, v int32)) {
	for i, u := range vertices {
		for _, v := range vertices[:i] {
			edge(u, v)
		}
	}
}

// Postorder returns what can be reached from the seeds among n vertices, each after
// its successors unless a cycle forbids. It keeps its own stack.
func Postorder[V ~int32](n int, seeds []V, successors func(V) []V) []V {
	type frame struct {
		vertex V
		rest   []V
	}
	seen := make([]bool, n)
	order := make([]V, 0, n)
	for stack := []frame{{-1, seeds}}; ; {
		top := &stack[len(stack)-1]
		if len(top.rest) > 0 {
			next := top.rest[0]
			if top.rest = top.rest[1:]; !seen[next] {
				seen[next] = true
				stack = append(stack, frame{next, successors(next)})
			}
			continue
		}
		if len(stack) == 1 {
			return order
		}
		order, stack = append(order, top.vertex), stack[:len(stack)-1]
	}
}

// Bits is the logarithm to base 2 of a cost, which may be far beyond any float.
type Bits float64

// Nothing is the cost of no work.
const Nothing Bits = -1

// Plus adds two costs.
func (a Bits) Plus(b Bits) Bits {
	return max(a, b) + Bits(math.Log2(1+math.Exp2(-math.Abs(float64(a-b)))))
}

// Log returns a count as a cost.
func Log(n int) Bits { return Bits(math.Log2(float64(max(n, 1)))) }

// candidate is a vertex that waits to be picked. Entries whose score is out of date are skipped.
type candidate struct {
	score  float64
	tie    int64
	vertex int32
}

type queue []candidate

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q queue) Less(i, j int) bool {
	return q[i].score < q[j].score || q[i].score == q[j].score && q[i].tie < q[j].tie
}
func (q *queue) Push(c any) { *q = append(*q, c.(candidate)) }
func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
