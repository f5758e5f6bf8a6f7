package xlog

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func TestLayerGivesEachSampleItsOwnRows(t *testing.T) {
	program := compiled(t, "pred a(symbol). pred b. t(0.5)::c. out(1) :- a(y), not b, c.", Options{})
	inputs := []Axes{{"a", [][]any{{"x", "y"}}, true}, {"b", nil, false}}
	layer, err := program.Layer(t.Context(), inputs, []Axes{{Predicate: "out", Values: [][]any{{int64(1), int64(2)}}}})
	require.NoError(t, err)

	values, gradient := make([]float64, 4), make([]float64, 4)
	weights := []Weights{{Values: Vector{F64: []float64{0.2, 0.8, 1, 0}}, Gradient: Vector{F64: gradient}}, {Values: Vector{F32: []float32{0.25, 0.5}}}}
	require.NoError(t, layer.Evaluate(t.Context(), 2, weights, Vector{F64: values}, Vector{F64: []float64{1, 1, 1, 1}}, Vector{F64: make([]float64, 4)}))
	require.InDeltaSlice(t, []float64{0.8 * 0.75 * 0.5, 0, 0}, []float64{math.Exp(values[0]), math.Exp(values[1]), math.Exp(values[2])}, 1e-12)
	require.InDeltaSlice(t, []float64{0, 0.375, 0, 0.25}, gradient, 1e-12)

	requireCode(t, layer.Evaluate(t.Context(), 3, weights, Vector{F64: values}, Vector{}, Vector{}), core.Input, "a/1")
}

func TestLearnedProbabilitiesAreSetWholeOrNotAtAll(t *testing.T) {
	program := compiled(t, "t(0.2)::a(X); 0.8::b(X) :- n(X),\n  X > 0. t(_)::c. n(1).", Options{})
	table, err := program.Learnables()
	require.NoError(t, err)
	require.Equal(t, []Learnable{
		{Text: "a(X) :- n(X), X > 0", Probability: 0.2, Free: true}, {Probability: 0.8}, {},
		{Clause: 1, Text: "c", Probability: 0.5, Free: true, Unknown: true}, {Clause: 1, Probability: 0.5, Free: true},
	}, table)

	require.NoError(t, program.SetLearned([]float64{0.2, 0.8, 0, 0.25, 0.75}))
	for _, bad := range [][]float64{{0.1, 0.8, 0.1, 1, 0}, {0.2, 0.8, 0, 1, 1}, {0.2, 0.8, 0, math.NaN(), 0}} {
		requireCode(t, program.SetLearned(bad), core.Probability, "no distribution")
	}
	require.InDeltaSlice(t, []float64{0.05}, goalProbabilities(t, program, "a(1), c"), 1e-12)
}

func TestGoalsWithEvidence(t *testing.T) {
	program := compiled(t, `0.2::a. 0.5::b("|)"). c :- a. c :- b(_).`, Options{})
	require.InDeltaSlice(t, []float64{1. / 3, 2. / 3, 2. / 3, 0.5, 0.4, 1, 0.2},
		goalProbabilities(t, program, "a | c", "not (a | c)", "not (a) | c", `b("|)")`, `not (a), b("|)")`, `a | c | not b("|)")`, "not (not (a))"), 1e-12)
}

func TestManyGroundQueriesAreAskedTogether(t *testing.T) {
	program := compiled(t, "0.5::up(_). run(0). run(N) :- N > 0, up(N), M is N - 1, run(M).", Options{})
	queries, want := []string{"run(-1)"}, []float64{0}
	for n := range 20 {
		queries, want = append(queries, fmt.Sprintf("run(%d)", n)), append(want, math.Pow(0.5, float64(n)))
	}
	inference, err := program.Infer(t.Context(), InferOptions{Queries: queries})
	require.NoError(t, err)
	require.InDeltaSlice(t, want, inference.Prob, 1e-12)
}
