package count

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

const (
	maxWidth    = 40      // a wider tree decomposition says too little to be worth finding
	maxEdges    = 1 << 22 // nor is one sought for a graph with more edges
	narrowWidth = 5       // up to here the tree is halved again and again, which doubles its width but makes it shallow
	maxUrgency  = 1e7     // far above any variable's degree or activity
)

// urgencies returns for each variable a bonus that is greater the nearer it lies to the
// centre of a tree decomposition: deciding those first splits the formula soonest. The
// narrower the tree is for the formula's size, the more the bonus outweighs other signs.
func urgencies(run *core.Run, f *sat.Formula) []float64 {
	bonus := make([]float64, f.Vars)
	elimination := decompose(run, f)
	if elimination == nil {
		return bonus
	}
	t := newTree(elimination)
	depths := t.depths(run)
	used := 0.0
	for _, near := range t.neighbours {
		used += float64(min(len(near), 1))
	}
	if used > 0 {
		deepest := float64(slices.Max(depths))
		scale := min(100*math.Exp(used/float64(t.width))/used, maxUrgency)
		for v, depth := range depths {
			bonus[v] = scale * (1 - float64(depth)/deepest)
		}
	}
	return bonus
}

// decompose returns nil if it finds no narrow decomposition of the graph that joins the variables of each clause.
func decompose(run *core.Run, f *sat.Formula) *order.Elimination {
	edges := 0
	for _, clause := range f.All() {
		if edges += len(clause) * len(clause); len(clause) > maxWidth || edges > maxEdges {
			return nil
		}
	}
	bytes := 24*int64(edges) + (256+16*maxWidth)*int64(f.Vars)
	if bytes > (run.Budget.Limit()-run.Budget.Used())/2 {
		return nil
	}
	run.Charge(bytes)
	defer run.Release(bytes)
	graph := order.NewGraph(f.Vars, func(edge func(u, v int32)) {
		for _, clause := range f.All() {
			for i, a := range clause {
				for _, b := range clause[:i] {
					edge(int32(a.Var()), int32(b.Var()))
				}
			}
		}
	})
	return order.MinFill(run, graph, slices.Repeat([]order.Bits{1}, f.Vars), maxWidth)
}

// tree is a forest with a node for each variable, whose bag is that variable and its separator.
type tree struct {
	separators order.Graph
	neighbours order.Graph
	roots      []int32
	width      int
	taken      []bool
	from, size []int32 // by node, for centre
}

func newTree(e *order.Elimination) *tree {
	n := len(e.Order)
	t := &tree{separators: e.Separators, taken: make([]bool, n), from: make([]int32, n), size: make([]int32, n)}
	turn := make([]int, n)
	for i, v := range e.Order {
		turn[v] = i
	}
	t.neighbours = order.NewGraph(n, func(edge func(u, v int32)) {
		for v, separator := range e.Separators {
			if t.width = max(t.width, len(separator)); len(separator) == 0 {
				t.roots = append(t.roots, int32(v))
			} else {
				edge(int32(v), slices.MinFunc(separator, func(a, b int32) int { return turn[a] - turn[b] }))
			}
		}
	})
	return t
}

// depths takes nodes out from the centre outwards, and returns by variable the first round, from 1, that met it.
func (t *tree) depths(run *core.Run) []int32 {
	depths := make([]int32, len(t.taken))
	for round, pieces := int32(1), t.roots; len(pieces) > 0; round++ {
		var next []int32
		for _, node := range pieces {
			run.Poll()
			if round == 1 || t.width <= narrowWidth {
				node = t.centre(node)
			}
			t.taken[node] = true
			for _, v := range append(slices.Clip(t.separators[node]), node) {
				if depths[v] == 0 {
					depths[v] = round
				}
			}
			for _, near := range t.neighbours[node] {
				if !t.taken[near] {
					next = append(next, near)
				}
			}
		}
		pieces = next
	}
	return depths
}

// centre returns the node that cuts start's piece into parts of at most half its size.
func (t *tree) centre(start int32) int32 {
	piece := []int32{start}
	t.from[start] = start
	for i := 0; i < len(piece); i++ {
		node := piece[i]
		t.size[node] = 1
		for _, near := range t.neighbours[node] {
			if !t.taken[near] && near != t.from[node] {
				t.from[near], piece = node, append(piece, near)
			}
		}
	}
	for _, node := range slices.Backward(piece) {
		if 2*int(t.size[node]) > len(piece) {
			return node
		}
		t.size[t.from[node]] += t.size[node]
	}
	return start
}
