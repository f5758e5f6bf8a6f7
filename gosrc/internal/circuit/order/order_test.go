package order

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func newRun(t *testing.T) *core.Run {
	run := core.NewRun(context.Background(), core.NewBudget(1<<20), 1)
	t.Cleanup(run.End)
	return run
}

// shuffledGraph numbers the vertices at random.
func shuffledGraph(n int, joined func(i, j int) bool) Graph {
	name := rand.New(rand.NewPCG(1, 2)).Perm(n)
	return NewGraph(n, func(edge func(u, v int32)) {
		for k := range n * n {
			if joined(k/n, k%n) {
				edge(int32(name[k/n]), int32(name[k%n]))
			}
		}
	})
}

func mesh(side int) Graph {
	return shuffledGraph(side*side, func(i, j int) bool { return j == i+side || j == i+1 && j%side > 0 })
}

func binaryTree(n int) Graph { return shuffledGraph(n, func(i, j int) bool { return (j-1)/2 == i }) }

func requirePermutation(t *testing.T, g Graph, order []int32) {
	t.Helper()
	require.Len(t, order, len(g))
	require.Len(t, slices.Compact(slices.Sorted(slices.Values(order))), len(g))
}

func TestSweepIsNarrow(t *testing.T) {
	for name, c := range map[string]struct {
		graph Graph
		width int
	}{
		"mesh":   {mesh(8), 9},
		"star":   {shuffledGraph(50, func(i, _ int) bool { return i == 0 }), 2},
		"chains": {shuffledGraph(60, func(i, j int) bool { return j == i+1 && j%10 > 0 }), 2},
		"tree":   {binaryTree(255), 10},
	} {
		order, width := Sweep(newRun(t), c.graph, nil)
		requirePermutation(t, c.graph, order)
		require.LessOrEqual(t, width, c.width, name)
	}
}

func TestNarrowSweepBeatsGreed(t *testing.T) {
	narrower := 0
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		g := shuffledGraph(30, func(i, j int) bool { return j == i+1 || random.IntN(40) == 0 })
		_, greedy := Sweep(newRun(t), g, []int32{5})
		order, width := NarrowSweep(newRun(t), g, []int32{5})
		requirePermutation(t, g, order)
		require.EqualValues(t, 5, order[len(order)-1])
		narrower += greedy - width
	}
	require.GreaterOrEqual(t, narrower, 5)
}

func TestSweepEndsWhereItIsTold(t *testing.T) {
	g := mesh(4)
	order, _ := Sweep(newRun(t), g, []int32{3, 9})
	requirePermutation(t, g, order)
	require.Equal(t, []int32{3, 9}, order[14:])
}

func TestMinFillIsATreeDecomposition(t *testing.T) {
	for widest, g := range map[int]Graph{1: binaryTree(63), 7: mesh(6)} {
		e := MinFill(newRun(t), g, slices.Repeat([]Bits{1}, len(g)), 20)
		requirePermutation(t, g, e.Order)
		for i, v := range e.Order {
			separator := e.Separators[v]
			require.LessOrEqual(t, len(separator), widest)
			for _, u := range e.Order[i+1:] {
				require.False(t, slices.Contains(g[v], u) && !slices.Contains(separator, u), "an edge is in no bag")
			}
			if first := slices.IndexFunc(e.Order, func(u int32) bool { return slices.Contains(separator, u) }); first >= 0 {
				parent := e.Order[first]
				require.Greater(t, first, i)
				require.Subset(t, append(slices.Clone(e.Separators[parent]), parent), separator)
			}
		}
	}
}

func TestMinFillKeepsToItsLimit(t *testing.T) {
	require.Nil(t, MinFill(newRun(t), mesh(6), slices.Repeat([]Bits{1}, 36), 6))
}

func TestPostorderPutsSuccessorsFirst(t *testing.T) {
	successors := [][]int32{{1, 2}, {2}, {0}, {}, {0}}
	require.Equal(t, []int32{2, 1, 0, 3}, Postorder(5, []int32{0, 3, 1}, func(v int32) []int32 { return successors[v] }))
}
