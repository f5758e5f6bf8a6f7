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
		program := compileClosure(t, "reach(X, W) :- reach(X, Y), reach(Y, Z), edge(Y, W), edge(W, Z), Z != X.")
		require.NoError(t, program.MergeStatistics([]byte(statistics)))
		plan, err := program.ExplainRun(t.Context(), nil)
		require.NoError(t, err)
		assert.Equal(t, []xlog.PlanHead{{Name: "reach/2", Rows: 6}}, plan.Strata[0].Heads)
		return strings.Join(plan.Strata[0].Joins, "\n")
	}
	assert.NotEqual(t, joins(`{"version": 1, "rows": {}}`), joins(`{"version": 1, "rows": {"reach/2": 1000000000}}`))
}

// Any text is refused as bad input and changes nothing, or is taken, changes no answer, and is exported in a form that is taken again.
func FuzzMergeStatistics(f *testing.F) {
	sample, err := os.ReadFile("testdata/statistics-v1.json")
	require.NoError(f, err)
	f.Add(sample)
	for _, seed := range []string{
		`{"version": 1, "rows": {"reach/2": 9223372036854775807, "": 0}}`, `{"version": 1, "rows": {"reach/2": -1}}`,
		`{"version": 1, "rows": {"reach/2": null, "\ud800": 1e3}}`, `{"version": 2}`, "\xff\xfe{\x00}\x00", "null",
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		program := compileClosure(t, "reach(X, W) :- reach(X, Y), reach(Y, Z), edge(Y, W), edge(W, Z), Z != X.")
		before := program.ExportStatistics()
		if err := program.MergeStatistics(text); err != nil {
			require.ErrorContains(t, err, "error[INPUT]")
			require.Equal(t, before, program.ExportStatistics())
			return
		}
		exported := program.ExportStatistics()
		require.NoError(t, program.MergeStatistics(exported))
		require.Equal(t, exported, program.ExportStatistics())
		result, err := program.Run(t.Context(), xlog.RunOptions{})
		require.NoError(t, err)
		require.EqualValues(t, 6, result.Answers[0].Count)
	})
}
