package xlog

import (
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

const (
	g91       = "#pragma epistemic_mode = g91\n"
	twoModels = "a :- not b. b :- not a.\n"
)

func TestEpistemicRoutes(t *testing.T) {
	for name, test := range map[string]struct{ route, source string }{
		"one model": {"plain Datalog", "e(1, 2). n(1). n(2). lone(X) :- n(X), not know e(X, _).\n?- lone(X). // 2"},
		"founded":   {"founded least", "e(1, 2). e(3, 3). at(1). at(Y) :- possible at(X), e(X, Y).\n?- at(X). // 1; 2"},
		"support drains along a chain": {"greatest", g91 + `e(1, 2). e(2, 3). e(3, 4). e(5, 6). e(6, 5). e(7, 5).
			alive(X) :- e(X, Y), possible alive(Y). dead(X) :- e(X, _), not know alive(X).` + "\n?- alive(X). // 5; 6; 7\n?- dead(X). // 1; 2; 3"},
		"support drains along a long chain, above another such cycle": {"greatest", g91 + `e(0, 1). e(Y, Z) :- e(_, Y), Y < 1500, Z is Y + 1.
			e(3, 3). e(700, 700). ok(X) :- e(X, _), X != 700, possible ok(X).
			on(X) :- e(X, Y), possible via(Y), know ok(X). via(X) :- on(X). via(X) :- via(X), e(X, _).` + "\n?- on(X). // 0; 1; 2; 3"},
		"a gate that binds ranges over derived values too": {"greatest",
			g91 + "n(10). n(Y) :- possible n(X), X > 9, X < 13, Y is X + 1.\n?- n(X). // 10; 11; 12; 13"},
		"a greatest fixpoint over undefined rows": {"well-founded", g91 + `s(1). s(2) :- not know s(2). n(1). n(2). n(3).
			p(X) :- s(X), possible q(X). q(X) :- n(X), possible p(X).` + "\n?- q(X). // 1 | undefined: 2"},
		"knowing may support itself, or not":   {"generate", g91 + "p :- know p.\n?- p. // no | undefined: yes"},
		"some row is in each model":            {"generate", twoModels + "p(1) :- a. p(2) :- b. k :- know p(_).\n?- p(_). // yes\n?- k. // no"},
		"a positive loop is no stable support": {"generate", twoModels + "p :- q. q :- p. p :- a. k :- possible q. :- a.\n?- k. // no"},
		"an aggregate over many subjective rows": {"generate", `s(1). s(Y) :- s(X), X < 3000, Y is X + 1.
			h(S) :- s(S), not l(S). l(S) :- s(S), not h(S). m(S) :- possible h(S). n(count(S)) :- m(S).` + "\n?- n(N). // 3000"},
		"an aggregate that differs between models": {"generate",
			twoModels + "p(1). p(2) :- a. n(count(X)) :- p(X). m(N) :- possible n(N).\n?- m(N). // 1; 2"},
		"a constraint above an aggregate changes what it counts": {"generate",
			twoModels + "p(1) :- possible a. p(2). n(count(X)) :- p(X). :- n(N), N > 0, a.\n?- n(N). // 1"},
	} {
		t.Run(name, func(t *testing.T) {
			checkExample(t, test.source, Options{})
			explanation, err := compiled(t, test.source, Options{}).Explain(t.Context(), nil)
			require.NoError(t, err)
			require.Contains(t, explanation.String(), "route: "+test.route)
		})
	}
}

func TestNoWorldViewIsAWarning(t *testing.T) {
	for _, source := range []string{"p. :- know p. ?- p.", "p. q :- know p, not q. ?- p."} {
		result, err := compiled(t, source, Options{}).Run(t.Context(), RunOptions{})
		require.NoError(t, err)
		require.Zero(t, result.Answers[0].Count)
		require.Contains(t, result.Warnings[0].Message, "no world view")
	}
}

func TestInferenceRefusesModalLiterals(t *testing.T) {
	_, err := compiled(t, "0.5::a. b :- know a. query(b).", Options{}).Infer(t.Context(), InferOptions{})
	requireCode(t, err, core.Unsupported, "evaluate_conditioned")
}
