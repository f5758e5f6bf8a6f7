package circuit

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/formula"
	"pyxlog/gosrc/internal/circuit/search"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/prop/proptest"
)

func newRun(t testing.TB, budget int64) *core.Run {
	run := core.NewRun(context.Background(), core.NewBudget(budget), 0)
	t.Cleanup(run.End)
	return run
}

func value(c *Circuit, weights []float64) float64 {
	values := append(make([]float64, 0, c.Nodes()), weights...)
	for i, isProduct := range c.Product {
		sum, product := 0.0, 1.0
		for _, child := range c.Children[c.Starts[i]:c.Starts[i+1]] {
			sum, product = sum+values[child], product*values[child]
		}
		if isProduct {
			sum = product
		}
		values = append(values, sum)
	}
	return values[c.Root]
}

// requireEnumerated compares a circuit with the sum over worlds, at weights that are
// random and do not sum to 1, so that only the right polynomial passes.
func requireEnumerated(t *testing.T, question *prop.Question, circuits map[string]*Circuit, seed uint64) {
	t.Helper()
	var weights []float64
	var want float64
	for name, c := range circuits {
		if weights == nil {
			random := rand.New(rand.NewPCG(seed, 1))
			for range c.Slots {
				weights = append(weights, 0.5+random.Float64())
			}
			want = proptest.Value(question, weights)
		}
		require.InDelta(t, want, value(c, weights), 1e-9*want, "seed %d, %s", seed, name)
	}
}

// byEveryPlan compiles and certifies a question by each plan and unfolding, and by the race.
func byEveryPlan(t *testing.T, question *prop.Question, seed uint64) map[string]*Circuit {
	t.Helper()
	run := newRun(t, 1<<30)
	raced, _, err := Compile(run, question)
	require.NoError(t, err, "seed %d", seed)
	require.Zero(t, run.Budget.Used(), "seed %d", seed)
	circuits := map[string]*Circuit{"race": raced}
	account := &flat.Account{Run: run}
	for _, unfolding := range []formula.Unfolding{formula.Paths, formula.Rounds} {
		g := search.NewGraph(account, formula.Build(account, question, unfolding))
		for _, s := range []*search.Search{search.Whole(g), search.Sweep(account, g), search.Tree(account, g, 17)} {
			if s == nil {
				continue
			}
			name := fmt.Sprintf("%s, unfolding %d", s.Name, unfolding)
			require.True(t, s.Run(account, 1<<40))
			c, p := assemble(account, s)
			require.NoError(t, (&Certified{c, p, unfolding}).Check(run, question, proof.Host{}), "seed %d, %s", seed, name)
			circuits[name] = c
		}
	}
	return circuits
}

func TestRandomProgramsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(1500) {
		question := proptest.Random(seed).Question
		requireEnumerated(t, question, byEveryPlan(t, question, seed), seed)
	}
}
