package xlog

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each goal has a new term and a new grounding, and together they are many times the budget.
func TestEverNewGoalsStayWithinTheBudget(t *testing.T) {
	program := compiled(t, threeLabels+`0.5::coin(X, I) :- between(0, 20, I), nonvar(X).
		lucky(X, N, Tag) :- d(X, 1), between(0, 7, I), N / cast(pow(2, I), i64) % 2 == 1, coin(Tag, I).`, Options{MemoryMB: 2})
	for i := range 255 {
		tag := fmt.Sprintf("tag(%s%d)", strings.Repeat("x", 20_000), i)
		goal, ones := fmt.Sprintf("lucky(3, %d, %s)", i+1, tag), strings.Count(fmt.Sprintf("%b", i+1), "1")
		want := labelChance(3, 1) * (1 - 1/float64(int(1)<<ones))
		require.InDelta(t, want, goalProbabilities(t, program, goal)[0], 1e-12)
		require.InDelta(t, want, marginals(t, program, InferOptions{Queries: []string{goal}, Networks: runNetworks})[goal], 1e-12)
	}
}

func TestCachedCircuitsGiveWay(t *testing.T) {
	source := gridSource(6)
	last := InferOptions{Queries: []string{"reach(0, 35)"}}
	fresh := compiled(t, source, Options{})
	want := marginals(t, fresh, last)

	program := compiled(t, source, Options{})
	marginals(t, program, InferOptions{Queries: []string{"reach(1, 35)"}})
	require.NoError(t, program.budget.Reserve(program.budget.Limit()-fresh.Counters().PeakBytes))
	require.Positive(t, program.budget.Cached())
	require.Equal(t, want, marginals(t, program, last))
}
