// Package exacttest checks a device.Scorer against loops that share nothing with any device.
package exacttest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/induce/exact"
)

type relation map[[2]int]bool

func (r relation) table() *core.Table {
	table := core.NewTable([]core.Type{core.U32, core.U32})
	for pair := range r {
		table.Append([]core.Value{core.Value(pair[0]), core.Value(pair[1])})
	}
	return table
}

// covered counts the examples for which a body holds with some Z below nodes.
func covered(topology string, l, r, examples relation, nodes int) (count int) {
	for e := range examples {
		for z := range nodes {
			first, second := e, e
			if topology == "chain" || topology == "fanout" {
				first[1] = z
			}
			if topology == "chain" || topology == "fanin" {
				second[0] = z
			}
			if l[first] && r[second] {
				count++
				break
			}
		}
	}
	return count
}

// Random returns a seeded problem, and the positives and negatives of each body that covers a positive.
// Some have more relations than a word has bits, and some more examples than a task takes.
func Random(seed uint64) (exact.Problem, map[string][2]int) {
	rng := rand.New(rand.NewPCG(seed, 1))
	nodes, count := 2+rng.IntN(30), 1+rng.IntN(4)
	if seed%8 == 0 {
		nodes, count = 4, 70
	}
	random := func() relation {
		rows := relation{}
		for range rng.IntN(1 + nodes*nodes>>rng.IntN(4)) {
			rows[[2]int{rng.IntN(nodes), rng.IntN(nodes)}] = true
		}
		return rows
	}
	positives, negatives, relations := random(), random(), make([]relation, count)
	problem := exact.Problem{Head: "h", Positives: positives.table(), Negatives: negatives.table(), Keep: math.MaxInt}
	for i := range relations {
		relations[i] = random()
		problem.Names, problem.Relations = append(problem.Names, fmt.Sprint("r", i)), append(problem.Relations, relations[i].table())
	}
	want := map[string][2]int{}
	for _, topology := range []string{"chain", "star", "fanout", "fanin"} {
		for i, l := range relations {
			for k, r := range relations {
				if n := covered(topology, l, r, positives, nodes); n > 0 && (topology != "star" || i <= k) {
					want[topology+problem.Names[i]+problem.Names[k]] = [2]int{n, covered(topology, l, r, negatives, nodes)}
				}
			}
		}
	}
	return problem, want
}

// Scorer checks every count of so many random problems.
func Scorer(t *testing.T, dev device.Scorer, seeds uint64) {
	for seed := range seeds {
		problem, want := Random(seed)
		run := core.NewRun(t.Context(), core.NewBudget(0), 1+int(seed%3))
		result, err := exact.Induce(run, dev, problem)
		run.End()
		require.NoError(t, err, "seed %d", seed)
		got := map[string][2]int{}
		for _, body := range result.Bodies {
			got[body.Topology+body.Left+body.Right] = [2]int{body.Positives, body.Negatives}
		}
		require.Equal(t, want, got, "seed %d", seed)
	}
}
