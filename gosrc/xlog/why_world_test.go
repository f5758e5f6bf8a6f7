package xlog

import (
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func TestWhyNamesChoicesThatCanBeMadeTogether(t *testing.T) {
	for name, test := range map[string]struct{ source, atom, want string }{
		"the likelier of two causes": {
			`0.1::a. 0.3::b. c :- a. c :- b.`, "c", "c  by c :- b.\n  b  by 0.3::b."},
		"evidence rules a cause out": {
			`0.1::a. 0.3::b. c :- a. c :- b. evidence(b, false).`, "c", "c  by c :- a.\n  a  by 0.1::a."},
		"two heads of a choice exclude each other": {
			`0.5::a; 0.5::b. 0.01::d. c :- a, b. c :- d.`, "c", "c  by c :- d.\n  d  by 0.01::d."},
		"a computed probability, for the first instance": {
			`w(1, 0.25). P::hit(X) :- w(X, P).`, "hit(_)",
			"hit(1)  by P::hit(X) :- w(X, P).\n  picked with probability 0.25\n  w(1, 0.25)  is a fact"},
		"a choice that leaves nothing to chance": {
			`n(1). 1.0::a(X); 0.0::b(X) :- n(X). c :- a(1), not b(1).`, "c",
			"c  by c :- a(1), not b(1).\n  not b(1)\n  a(1)  by 1.0::a(X); 0.0::b(X) :- n(X).\n    picked with probability 1.0\n    n(1)  is a fact"},
		"a cycle through negation": {
			`0.5::m(1, 2). 0.9::m(2, 1). win(X) :- m(X, Y), not win(Y).`, "win(1)",
			"win(1)  by win(X) :- m(X, Y), not win(Y).\n  not win(2)\n  m(1, 2)  by 0.5::m(1, 2)."},
		"the first sample": {
			"#pragma prob_engine = mc\n0.01::a. 0.9::b. c :- a, not b.", "c", "c  by c :- a, not b.\n  not b\n  a  by 0.01::a."},
		"no world": {`0.5::a. 0.0::b. c :- a, not a. c :- b.`, "c", ""},
	} {
		proof, _, err := compiled(t, test.source, Options{}).Why(t.Context(), nil, test.atom)
		require.NoError(t, err, name)
		require.Equal(t, test.want, proof.String(), name)
	}
}

func TestWhyNeedsASampleAndNoNetwork(t *testing.T) {
	_, _, err := compiled(t, "0.000000001::a.", Options{ProbEngine: "mc"}).Why(t.Context(), nil, "a")
	requireCode(t, err, core.InconsistentEvidence, "none of the 10000 samples")
	_, _, err = compiled(t, threeLabels, Options{}).Why(t.Context(), nil, "add(0, 1, 2)")
	requireCode(t, err, core.Unsupported, "net")
}

func TestExplainShowsTheJoinsOfGrounding(t *testing.T) {
	explanation, err := compiled(t, gridSource(2)+"query(reach(0, 3)).", Options{}).Explain(t.Context(), nil)
	require.NoError(t, err)
	require.NotEmpty(t, explanation.Grounding.Strata[0].Joins)
	require.Contains(t, explanation.String(), "reach#2")
}
