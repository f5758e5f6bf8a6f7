package xlog

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

const threeLabels = `nn(net, [X], Y, [0, 1, 2]) :: d(X, Y).
	add(X, Y, S) :- d(X, A), d(Y, B), S is A + B.
`

// labelChance is a made-up network whose output differs for each input.
func labelChance(input int64, label int) float64 {
	return (float64(input) + float64(label*label+1)) / (3*float64(input) + 8)
}

func runNetworks(requests []NetworkRequest) ([]Weights, error) {
	outputs := make([]Weights, len(requests))
	for i, request := range requests {
		for _, input := range request.Inputs {
			for label := range request.Labels {
				outputs[i].Values.F64 = append(outputs[i].Values.F64, labelChance(input, label))
			}
		}
	}
	return outputs, nil
}

func goalProbabilities(t *testing.T, program *Program, goals ...string) []float64 {
	t.Helper()
	batch, err := program.Prepare(t.Context(), goals)
	require.NoError(t, err)
	outputs, _ := runNetworks(batch.Requests)
	values := make([]float64, batch.Lanes)
	require.NoError(t, batch.Evaluate(t.Context(), outputs, Vector{F64: values}, Vector{}))
	for i := range goals {
		if batch.Lanes > batch.Goals {
			values[i] -= values[batch.Goals+i]
		}
		values[i] = math.Exp(values[i])
	}
	return values[:len(goals)]
}

func TestNothingHasAnEmptyName(t *testing.T) {
	refused := func(err error, code core.Code) {
		t.Helper()
		require.Error(t, err)
		require.Equal(t, code, core.AsError(err).Code, err)
	}
	for _, source := range []string{
		`nn("", [X], Y, [0, 1]) :: d(X, Y).`, `nn("", [X], E) :: e(X, E).`,
		`learnable("") :: h(X) :- b(X).`, `b(1). trainable_rule("") :: h(X) :- b(X).`,
	} {
		_, err := Compile(t.Context(), []byte(source), Options{})
		refused(err, core.Syntax)
	}
	program, err := Compile(t.Context(), []byte(threeLabels+`b(1). learnable(W) :: h(X) :- slot(X).
		g :- T =.. ["", 0], d(T, 1).`), Options{})
	require.NoError(t, err)
	_, err = program.Prepare(t.Context(), []string{"g"})
	refused(err, core.Input)
	_, err = program.Candidates(t.Context(), CandidateOptions{Template: "W", Examples: []Facts{{Atoms: []string{"h(1)"}}}, Features: map[string]int{"": 5}})
	require.ErrorContains(t, err, "no such network")
}

func TestGoalsShareTemplates(t *testing.T) {
	program, p := compiled(t, threeLabels, Options{}), labelChance
	require.InDeltaSlice(t, []float64{
		p(4, 0)*p(9, 1) + p(4, 1)*p(9, 0), p(9, 0)*p(2, 1) + p(9, 1)*p(2, 0), p(3, 1), 1 - p(3, 1), 1 - p(1, 0)*p(2, 1),
	}, goalProbabilities(t, program, "add(4, 9, 1)", "add(9, 2, 1)", "add(3, 3, 2)", "not add(3, 3, 2)", "not (d(1, 0), d(2, 1))"), 1e-12)
	require.EqualValues(t, 4, program.Counters().CacheMisses)

	_, err := program.Prepare(t.Context(), []string{"add(3, 3, 1)"})
	requireCode(t, err, core.Input, "add(3, 3, 1)", "never")
}

// A batch renames indexes and a single inference does not, so they agree only if the renaming is sound.
func TestIndexesAreRenamedOnlyWhereNothingReadsThem(t *testing.T) {
	for _, test := range []struct {
		rules, goal string
		shared      bool
	}{
		{`q(X, Y) :- add(X, Y, 2), X != Y.`, "q(%d, %d)", true},
		{`total([], 0). total([H | T], S) :- d(H, D), total(T, R), S is R + D.`, "total([%d, %d], 2)", true},
		{`0.25::noise. q(X, Y) :- add(X, Y, 2). q(X, Y) :- noise, add(X, Y, 0). 0.5::z. odd :- noise, z. evidence(odd, false).`, "q(%d, %d)", true},
		{`pred q(f64, i64, i64). q(W, X, Y) :- add(X, Y, 2), W > 0.5.`, "q(1, %d, %d)", true},
		{`q(X, Y) :- d(X, 0), X < Y. q(X, Y) :- d(Y, 1).`, "q(%d, %d)", false},
		{`q(X, Y) :- Z is X + 1, add(Z, Y, 2).`, "q(%d, %d)", false},
		{`easy(0). q(X, _) :- easy(X). q(X, Y) :- add(X, Y, 2).`, "q(%d, %d)", false},
		{`evidence(d(1, 0)).`, "add(%d, %d, 2)", false},
		{`nn(net, [X], Y, [0, 1, 2]) :: other(X, Y). q(X, Y) :- add(X, Y, S), other(1, S).`, "q(%d, %d)", false},
	} {
		program := compiled(t, threeLabels+test.rules, Options{})
		var goals []string
		for _, pair := range [][2]int{{5, 2}, {1, 7}, {0, 1}, {3, 4}} {
			goals = append(goals, fmt.Sprintf(test.goal, pair[0], pair[1]))
		}
		got := goalProbabilities(t, program, goals...)
		require.Equal(t, test.shared, program.Counters().CacheHits == 3, test.rules)
		for i, goal := range goals {
			want, err := program.Infer(t.Context(), InferOptions{Queries: []string{goal}, Networks: runNetworks})
			require.NoError(t, err)
			require.InDelta(t, want.Prob[0], got[i], 1e-12, "%s in %s", goal, test.rules)
		}
	}
}

func BenchmarkPrepareCachedGoals(b *testing.B) {
	program := compiled(b, threeLabels, Options{})
	var goals []string
	for i := range 64 {
		goals = append(goals, fmt.Sprintf("add(%d, %d, %d)", 2*i+1000, 2*i+1001, i%5))
	}
	for b.Loop() {
		_, err := program.Prepare(b.Context(), goals)
		require.NoError(b, err)
	}
}

func TestDeepProbLogsTensorTermsNameTheirSource(t *testing.T) {
	program := compiled(t, threeLabels, Options{Dialect: "problog"})
	batch, err := program.Prepare(t.Context(), []string{"add(tensor(train(4)), tensor(test(9)), 1)", "add(train(4), tensor(train(5)), 1)"})
	require.NoError(t, err)
	request, inputs := batch.Requests[0], []string{}
	for i, key := range request.Inputs {
		inputs = append(inputs, fmt.Sprint(request.Forms[request.FormOf[i]].Table, key))
	}
	require.ElementsMatch(t, []string{"train4", "test9", "train5"}, inputs)
}

// A goal that reads every atom of a cycle has a circuit with guesses, whose leaves need weights too.
func TestGoalsOverWholeCyclesAgreeWithInference(t *testing.T) {
	program := compiled(t, threeLabels+`link(X, Y) :- between(0, 11, X), Y is (X + 1) % 12. link(Y, X) :- link(X, Y).
		0.3::lit(Y) :- lit(X), link(X, Y). lit(X) :- link(X, _), d(X, 0).
		dark :- link(X, _), not lit(X). bright :- not dark.`, Options{})
	want := marginals(t, program, InferOptions{Queries: []string{"bright"}, Networks: runNetworks})["bright"]
	require.InEpsilonSlice(t, []float64{want, 1 - want, want}, goalProbabilities(t, program, "bright", "dark", "bright"), 1e-12)
}
