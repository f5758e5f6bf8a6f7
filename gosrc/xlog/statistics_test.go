package xlog_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/xlog"
)

func compileClosure(t *testing.T, more string) *xlog.Program {
	program, err := xlog.Compile(t.Context(), []byte(`
		edge(1, 2). edge(2, 3). edge(3, 4).
		reach(X, Y) :- edge(X, Y). reach(X, Z) :- reach(X, Y), edge(Y, Z).
		?- reach(X, Y).`+more), xlog.Options{})
	require.NoError(t, err)
	return program
}

func TestStatisticsRoundTrip(t *testing.T) {
	sample, err := os.ReadFile("testdata/statistics-v1.json")
	require.NoError(t, err)
	first, later := compileClosure(t, ""), compileClosure(t, "")
	_, err = first.Run(t.Context(), xlog.RunOptions{})
	require.NoError(t, err)
	assert.Equal(t, string(sample), string(first.ExportStatistics()))

	require.NoError(t, later.MergeStatistics(sample))
	require.NoError(t, later.MergeStatistics([]byte(`{"version": 1, "rows": {"reach/2": 2}}`)))
	for _, wrong := range []string{"", "[]", "{}", `{"version": 2}`, `{"version": 1, "rows": {"reach/2": -1}}`} {
		assert.ErrorContains(t, later.MergeStatistics([]byte(wrong)), "error[INPUT]", wrong)
	}
	assert.Equal(t, string(sample), string(later.ExportStatistics()))
}

func TestStatisticsSteerTheOrderOfJoins(t *testing.T) {
	joins := func(statistics string) string {
		program := compileClosure(t, "reach(X, W) :- reach(X, Y), reach(Y, Z), edge(Y, W), edge(W, Z).")
		require.NoError(t, program.MergeStatistics([]byte(statistics)))
		plan, err := program.ExplainRun(t.Context(), nil)
		require.NoError(t, err)
		assert.Equal(t, []xlog.PlanHead{{Name: "reach/2", Rows: 6}}, plan.Strata[0].Heads)
		return strings.Join(plan.Strata[0].Joins, "\n")
	}
	assert.NotEqual(t, joins(`{"version": 1, "rows": {}}`), joins(`{"version": 1, "rows": {"reach/2": 1000000000}}`))
}
