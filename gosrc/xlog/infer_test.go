package xlog

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func compiled(t testing.TB, source string, options Options) *Program {
	t.Helper()
	program, err := Compile(t.Context(), []byte(source), options)
	require.NoError(t, err, source)
	return program
}

func marginals(t testing.TB, program *Program, options InferOptions) map[string]float64 {
	t.Helper()
	inference, err := program.Infer(t.Context(), options)
	require.NoError(t, err)
	found := map[string]float64{}
	for i, atom := range inference.Atoms {
		found[atom] = inference.Prob[i]
	}
	require.Len(t, found, len(inference.Atoms), "an atom is listed twice")
	return found
}

func requireCode(t testing.TB, err error, code core.Code, words ...string) {
	t.Helper()
	require.Error(t, err)
	require.Equal(t, code, core.AsError(err).Code, err.Error())
	for _, word := range words {
		require.Contains(t, err.Error(), word)
	}
}

func TestMarginals(t *testing.T) {
	for name, test := range map[string]struct {
		source string
		want   map[string]float64
	}{
		"a wildcard under not means for no value": {
			`0.5::e(1, 1). 0.25::e(1, 2). lone :- not e(1, _). query(lone).`, map[string]float64{"lone": 0.375}},
		"a wildcard in a choice's body draws once for each row": {
			`e(1). e(2). 0.5::hit :- e(_). query(hit).`, map[string]float64{"hit": 0.75}},
		"a certain atom is answered too": {
			`n(1). query(n(1)). query(n(2)). query(n(_)).`, map[string]float64{"n(1)": 1, "n(2)": 0}},
		"an instance that holds in no world is left out": {
			`0.5::c(1); 0.5::c(2). two(A, B) :- c(A), c(B). query(two(A, B)).`, map[string]float64{"two(1, 1)": 0.5, "two(2, 2)": 0.5}},
		"an undefined atom is not true, nor is its denial": {
			`p :- not p. 0.5::a. q :- a, not p. query(p). query(q).`, map[string]float64{"p": 0, "q": 0}},
		"demand passes through a denied recursion": {
			`0.5::on(0). on(T) :- T > 0, P is T - 1, not on(P). evidence(on(0)). query(on(7)). query(on(8)).`,
			map[string]float64{"on(7)": 0, "on(8)": 1}},
		"sure rows do not multiply an aggregate's states": {
			`n(0). n(Y) :- n(X), X < 60, Y is X + 1. v(Y) :- n(X), Y is pow(2.0, cast(X, f64) - 60.0). 0.25::v(8.0).
			 s(sum(V)) :- v(V). big :- s(S), S > 9.0. query(big).`, map[string]float64{"big": 0.25}},
		"a float sum is exact in any order": {
			`0.5::v(1, 1e100). v(2, 1.0). 0.5::v(3, -1e100). s(sum(V)) :- v(_, V). query(s(1.0)).`, map[string]float64{"s(1.0)": 0.5}},
		"several aggregates share their rows, and an empty group has none": {
			`0.5::v(3). 0.5::v(5). r(count(X), min(X), sum(X)) :- v(X). query(r(A, B, C)).`,
			map[string]float64{"r(1, 3, 3)": 0.25, "r(1, 5, 5)": 0.25, "r(2, 3, 8)": 0.25}},
		"an aggregate reads another": {
			`0.5::e(1, 1). 0.5::e(1, 2). e(2, 1). d(X, count(Y)) :- e(X, Y). top(max(N)) :- d(_, N). query(top(N)).`,
			map[string]float64{"top(1)": 0.75, "top(2)": 0.25}},
	} {
		t.Run(name, func(t *testing.T) {
			require.InDeltaMapValues(t, test.want, marginals(t, compiled(t, test.source, Options{}), InferOptions{}), 1e-12)
		})
	}
}

func TestInferenceErrors(t *testing.T) {
	for _, test := range []struct {
		source string
		code   core.Code
		words  []string
	}{
		{`w(1.5). P::a :- w(P). query(a).`, core.Probability, []string{"1.5", ":1:"}},
		{`w(0.75). P::a; P::b :- w(P). query(a).`, core.Probability, []string{"1.5"}},
		{`0.5::e(1). n(count(X)) :- e(X). e(N) :- n(N). query(n(1)).`, core.Unstratified, []string{"n/1"}},
		{`a. 0.5::b. :- a. query(b).`, core.InconsistentEvidence, []string{"constraint"}},
		{`0.5::a. 0.5::b. c :- a. evidence(c). evidence(a, false). evidence(b). query(b).`,
			core.InconsistentEvidence, []string{"evidence(a, false) has probability 0, given evidence(c, true)"}},
		{`nn(net, [X], Y, [0, 1]) :: d(X, Y). query(d(0, 1)).`, core.Unsupported, []string{"net", "register_network"}},
	} {
		_, err := compiled(t, test.source, Options{}).Infer(t.Context(), InferOptions{})
		requireCode(t, err, test.code, test.words...)
	}
}

const alarm = `0.1::fire. 0.2::prank. 0.3::wind(low); 0.7::wind(high).
	bell :- fire. bell :- prank. spread :- fire, wind(high).
	evidence(bell). query(fire). query(spread).`

func TestNewNumbersNeedNoNewCircuit(t *testing.T) {
	program := compiled(t, alarm, Options{})
	require.InDelta(t, 0.1/0.28, marginals(t, program, InferOptions{})["fire"], 1e-12)
	for evidence, want := range map[string]float64{"bell": 0, "prank": 1, "spread": 0.03 / 0.21} {
		require.InDelta(t, want, marginals(t, program, InferOptions{Evidence: map[string]bool{evidence: false}})["fire"], 1e-12, evidence)
	}
	require.NoError(t, program.SetFactProbabilities(t.Context(), map[string]float64{"prank": 0, "wind(low)": 0.75, "wind(high)": 0.25}))
	require.InDelta(t, 0.25, marginals(t, program, InferOptions{})["spread"], 1e-12)
	require.EqualValues(t, 1, program.Counters().Compilations)
}

func TestFailedSettingChangesNothing(t *testing.T) {
	program := compiled(t, alarm, Options{})
	for atom, code := range map[string]core.Code{"spread": core.Input, "wind(low)": core.Probability} {
		requireCode(t, program.SetFactProbabilities(t.Context(), map[string]float64{"fire": 0.5, atom: 0.1}), code)
	}
	requireCode(t, program.SetFactProbabilities(t.Context(), map[string]float64{"fire": 0.5, "prank": math.NaN()}), core.Probability)
	require.InDelta(t, 0.1/0.28, marginals(t, program, InferOptions{})["fire"], 1e-12)
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	program := compiled(t, alarm, Options{})
	before, err := program.Infer(t.Context(), InferOptions{Gradients: true})
	require.NoError(t, err)
	const step = 1e-6
	facts := 0
	for v, variable := range before.Variables {
		if variable.Kind != "fact" {
			continue
		}
		facts++
		p := *variable.Prob
		scaled := p * math.Exp(step)
		require.NoError(t, program.SetFactProbabilities(t.Context(), map[string]float64{variable.Atom: scaled / (scaled + 1 - p)}))
		after, err := program.Infer(t.Context(), InferOptions{})
		require.NoError(t, err)
		for q := range before.Atoms {
			require.InDelta(t, (after.LogProb[q]-before.LogProb[q])/step, before.GradTrue[q*len(before.Variables)+v], 1e-5)
		}
		require.NoError(t, program.SetFactProbabilities(t.Context(), map[string]float64{variable.Atom: p}))
	}
	require.Equal(t, 2, facts)
}

func TestSamplingClampsWhereThatIsExact(t *testing.T) {
	program := compiled(t, `1e-9::rare. 0.5::a. 0.5::b. either :- a. either :- b. evidence(rare). query(a).`, Options{ProbEngine: "mc"})
	inference, err := program.Infer(t.Context(), InferOptions{Evidence: map[string]bool{"either": true}})
	require.NoError(t, err)
	require.Equal(t, "evidence_clamping", inference.Sampling.Method)
	require.InDelta(t, 2.0/3, inference.Prob[0], 5*inference.Sampling.Stderr[0])
	require.InDelta(t, math.Log(0.75e-9), inference.LogZE, 0.05)
	require.InDelta(t, 2*1.96*inference.Sampling.Stderr[0], inference.Sampling.High[0]-inference.Sampling.Low[0], 1e-4)

	_, err = program.Infer(t.Context(), InferOptions{Method: "rejection"})
	requireCode(t, err, core.InconsistentEvidence, "rare", "more samples")
	_, err = program.Infer(t.Context(), InferOptions{Method: "evidence_clamping", Evidence: map[string]bool{"either": true}})
	requireCode(t, err, core.Unsupported, "either")
}
