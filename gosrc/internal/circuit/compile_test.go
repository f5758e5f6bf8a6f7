package circuit

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"slices"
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

// value takes the weights of a question's outcomes and asked atoms, and gives any guesses theirs.
func value(q *prop.Question, c *Circuit, weights []float64) float64 {
	values := slices.Insert(slices.Clone(weights), len(weights)-2*len(q.Asked), slices.Repeat([]float64{1}, c.Slots-len(weights))...)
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

// randomWeights do not sum to 1, so that only the right polynomial has the right value.
func randomWeights(q *prop.Question, seed uint64) (weights []float64) {
	random, slots := rand.New(rand.NewPCG(seed, 1)), 2*len(q.Asked)
	for _, choice := range q.Program.Choices {
		slots += int(choice.Outcomes)
	}
	for range slots {
		weights = append(weights, 0.5+random.Float64())
	}
	return weights
}

// requireEnumerated compares circuits with the sum over worlds.
func requireEnumerated(t *testing.T, question *prop.Question, circuits map[string]*Circuit, seed uint64) {
	t.Helper()
	weights := randomWeights(question, seed)
	want := proptest.Value(question, weights)
	for name, c := range circuits {
		require.InDelta(t, want, value(question, c, weights), 1e-9*want, "seed %d, %s", seed, name)
	}
}

// byEveryPlan compiles and certifies a question by the race, and by each plan and unfolding that is quick.
func byEveryPlan(t *testing.T, question *prop.Question, seed uint64) map[string]*Circuit {
	t.Helper()
	run := newRun(t, 1<<30)
	raced, _, err := Compile(run, question)
	require.NoError(t, err, "seed %d", seed)
	require.Zero(t, run.Budget.Used(), "seed %d", seed)
	circuits := map[string]*Circuit{"race": raced}
	account := &flat.Account{Run: run}
	for _, unfolding := range []formula.Unfolding{formula.Paths, formula.Elimination, formula.Rounds} {
		g := search.NewGraph(account, formula.Build(account, question, unfolding))
		sweep := search.Sweep
		if unfolding == formula.Elimination {
			sweep = search.FrontierSweep
		}
		for _, s := range []*search.Search{search.Whole(g), sweep(account, g), search.Tree(account, g, 17)} {
			if s == nil {
				continue
			}
			name := fmt.Sprintf("%s, unfolding %d", s.Name, unfolding)
			if s.Run(account, 1<<21) {
				c, p := assemble(account, s)
				_, err := (&Certified{c, p, unfolding}).Check(run, question, proof.Host{})
				require.NoError(t, err, "seed %d, %s", seed, name)
				circuits[name] = c
			}
			s.Close()
		}
	}
	require.GreaterOrEqual(t, len(circuits), 4, "seed %d", seed)
	return circuits
}

func TestRandomProgramsAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(800) {
		question := proptest.Random(seed).Question
		requireEnumerated(t, question, byEveryPlan(t, question, seed), seed)
	}
}

// Larger cycles are the ones that need every round, and few asked atoms the ones that are swept.
func TestRandomCyclesAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(900) {
		question := proptest.Shape{
			Choices: 6, Outcomes: 3, Derived: 12, Rules: 4, Body: 2, Given: 1,
			Negation: seed%3 > 0, PositiveCycles: true, NegativeCycles: seed%3 > 1,
		}.Random(seed).Question
		question.Asked = question.Asked[:min(len(question.Asked), 1+int(seed%7))]
		requireEnumerated(t, question, byEveryPlan(t, question, seed), seed)
	}
}

// With every atom of a cycle asked, their values are guessed.
func TestGuessedCyclesAgreeWithEnumeration(t *testing.T) {
	guessed := 0
	for seed := range uint64(300) {
		question := randomGraph(seed)
		question.Asked = nil
		for _, rule := range question.Program.Rules {
			if !slices.Contains(question.Asked, rule.Head) {
				question.Asked = append(question.Asked, rule.Head)
			}
		}
		circuits := byEveryPlan(t, question, seed)
		requireEnumerated(t, question, circuits, seed)
		if c := circuits["sweep, unfolding 0"]; c != nil && c.Slots > len(randomWeights(question, 0)) {
			guessed++
		}
	}
	require.Greater(t, guessed, 150)
}

func TestFamiliesAgreeWithEnumeration(t *testing.T) {
	twice := grid(2, 3, true)
	twice.Asked = slices.Repeat(twice.Asked, 2)
	questions := []*prop.Question{
		{Program: &prop.Program{}}, twice, grid(3, 3, false), grid(3, 3, true), everywhere(grid(3, 3, true), 9), ring(3),
		count(8), addition(2, 4), wholeSum(2, 70), game(6, 2), game(11, 1), doubling(4), anyCoin(5, true), join(2, 2), noisyOrs(3, 3, 2),
	}
	for seed := range uint64(6) {
		questions = append(questions, network(3, 2, 2, seed%2 == 0, seed), network(3, 3, 1, seed%2 == 0, seed))
	}
	for i, question := range questions {
		for _, q := range []*prop.Question{question, shuffled(question)} {
			requireEnumerated(t, q, byEveryPlan(t, q, uint64(i)), uint64(i))
		}
	}
}

// These have too many worlds to list, but their plans and unfoldings share little.
func TestPlansAgreeWithEachOther(t *testing.T) {
	for i, question := range []*prop.Question{
		grid(4, 4, true), everywhere(grid(3, 4, true), 3), everywhere(grid(3, 4, true), 12), ring(7), clique(4), pedigree(7), society(7, 3),
		network(9, 3, 4, true, 5), network(9, 3, 4, false, 6), anyCoin(300, false), join(12, 3),
	} {
		circuits := byEveryPlan(t, shuffled(question), uint64(i))
		weights := randomWeights(question, 0)
		for slot := range weights {
			weights[slot] /= 2
		}
		for name, c := range circuits {
			require.InEpsilon(t, value(question, circuits["race"], weights), value(question, c, weights), 1e-9, "question %d, %s", i, name)
		}
	}
}

func TestDeepProgramsNeedNoDeepStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 18))
	const length = 20000
	for _, undirected := range []bool{false, true} {
		question := shuffled(grid(1, length+1, undirected))
		c := certify(t, question).Circuit
		weights := append(slices.Repeat([]float64{0.9999, 0.0001}, length), 1, 0)
		require.InEpsilon(t, math.Pow(0.9999, length), value(question, c, weights), 1e-9)
	}
}

func TestThinProgramsGrowLinearly(t *testing.T) {
	for name, family := range map[string]func(n int) *prop.Question{
		"chain":    func(n int) *prop.Question { return grid(1, n, false) },
		"ladder":   func(n int) *prop.Question { return grid(2, n, true) },
		"any coin": func(n int) *prop.Question { return anyCoin(8*n, false) },
		"join":     func(n int) *prop.Question { return join(n/2, 3) },
		"addition": func(n int) *prop.Question { return addition(n/4, 4) },
		"ring":     func(n int) *prop.Question { return ring(n / 4) },
		"pedigree": pedigree,
		"markov":   func(n int) *prop.Question { return network(n, 3, 1, false, 1) },
	} {
		size := func(n int) float64 {
			c := certify(t, shuffled(family(n)))
			return float64(len(c.Circuit.Children) + len(c.Proof.Ops) + len(c.Proof.Items))
		}
		require.Less(t, size(800)/size(200), 6.0, "%s: four times as long, and quadratic growth would be 16", name)
	}
}

func TestIrregularProgramsStaySmall(t *testing.T) {
	for name, c := range map[string]struct {
		question *prop.Question
		steps    int64
	}{
		"every marginal of a sparse society": {society(16, 3), 3_000_000},
		"noisy-ORs with many parents":        {noisyOrs(40, 5, 14), 100_000},
	} {
		require.Less(t, certify(t, c.question).steps(), c.steps, name)
	}
}

func TestCompilingIsDeterministic(t *testing.T) {
	for _, question := range []*prop.Question{grid(4, 4, true), society(7, 3), network(12, 3, 4, true, 1)} {
		require.True(t, reflect.DeepEqual(certify(t, question), certify(t, question)))
	}
}

func TestOutgrowingTheBudgetPointsToSampling(t *testing.T) {
	for _, budget := range []int64{1 << 14, 1 << 18, 1 << 22} {
		run := newRun(t, budget)
		_, _, err := Compile(run, grid(12, 12, true))
		require.Equal(t, core.ResourceExhausted, core.AsError(err).Code)
		require.Contains(t, core.AsError(err).Remedy, "--prob-engine mc")
		require.Zero(t, run.Budget.Used())

		_, _, err = Compile(run, grid(1, 2, false))
		require.NoError(t, err)
	}
}

func TestLongCompilationReportsAndCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	run := core.NewRun(ctx, core.NewBudget(1<<30), 1)
	defer run.End()
	run.Progress = func(status string) {
		require.Contains(t, status, "compiling")
		cancel()
	}
	_, _, err := Compile(run, grid(12, 12, true))
	require.Equal(t, core.Cancelled, core.AsError(err).Code)
	require.Zero(t, run.Budget.Used())
}
