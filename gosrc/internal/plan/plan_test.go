package plan_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/plan"
)

// planned returns the rules of a program's plan, a step on each line.
func planned(t *testing.T, source string) (string, error) {
	program := datalogtest.Compile(t, source)
	sizes := make([]int64, len(program.Preds))
	for p, pred := range program.Preds {
		sizes[p] = int64(len(datalogtest.RowsOf(pred.Facts)))
	}
	result, err := plan.Build(datalogtest.NewRun(t, 1), plan.Request{Program: program, Sizes: sizes, Constraints: true})
	if err != nil {
		return "", err
	}
	var lines []string
	for _, step := range result.Steps {
		var rules []string
		for _, stratum := range step.Strata() {
			for _, rule := range stratum.Rules {
				rules = append(rules, result.Program.FormatRule(rule))
			}
		}
		lines = append(lines, strings.Join(rules, " "))
	}
	return strings.Join(lines, "\n"), nil
}

func TestRewrites(t *testing.T) {
	const closure = "e(1, 2). p(X, Y) :- e(X, Y). "
	for _, c := range []struct{ name, source, want string }{
		{"a whole relation is not copied", "e(1, 2). ?- e(X, Y).", ""},
		{"a doubling closure becomes linear", closure + "p(X, Z) :- p(X, Y), p(Y, Z). ?- p(X, Y).", `
p(X, Y) :- e(X, Y). p(X, Z) :- e(Y, Z), p(X, Y).`},
		{"a left-linear recursion needs no guard", closure + "p(X, Z) :- p(X, Y), e(Y, Z). ?- p(1, Y).", `
p^bf(X, Y) :- ?p^bf(X), e(X, Y). p^bf(X, Z) :- p^bf(X, Y), e(Y, Z).
query#1(Y) :- p^bf(1, Y).`},
		{"a right-linear recursion is factored", closure + "p(X, Z) :- e(X, Y), p(Y, Z). ?- p(1, Y).", `
leads:p^cf(_0, _0) :- ?p^cf(_0). leads:p^cf(_3, Y) :- leads:p^cf(_3, X), e(X, Y).
p^cf(_2, Y) :- leads:p^cf(_2, X), e(X, Y).
query#1(Y) :- p^cf(1, Y).`},
		{"a join is done once", "e(1, 2). two(X, Z) :- e(X, Y), e(Y, Z). loop(A) :- e(C, A), e(B, C), e(A, B). ?- two(X, Y). ?- loop(X).", `
two(X, Z) :- e(X, Y), e(Y, Z).
loop(A) :- two(B, A), e(A, B).`},
		{"computed arguments are stored", "n(1). p(0). p(T) :- n(T), S is T - 1, p(S). ?- p(X).", `
arguments:p(T, S) :- n(T), S = T - 1.
p(T) :- arguments:p(T, S), p(S).`},
		{"a join that leads to another recursive atom is stored", closure + "p(Y, W) :- e(Y, X), p(X, Z), p(Z, W). ?- p(X, Y).", `
p(X, Y) :- e(X, Y). p(Y, W) :- prefix:p(Y, Z), p(Z, W). prefix:p(Y, Z) :- e(Y, X), p(X, Z).`},
	} {
		got, err := planned(t, c.source)
		require.NoError(t, err, c.name)
		assert.Equal(t, strings.TrimPrefix(c.want, "\n"), got, c.name)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		source string
		code   core.Code
		line   int
		says   string
	}{
		{"n(1).\np(X, Y) :- n(X).\n?- p(1, Y).", core.Unsafe, 2, "variable Y is not bound, and it stands in the head"},
		{"n(1).\np(Far) :- not n(Far).\n?- p(X).", core.Unsafe, 2, "variable Far is not bound, and it stands under not"},
		{"p(X, Z) :- Z is Y + 1, Y is X + 1. ?- p(A, B).", core.Unsafe, 1, "variable X is not bound"},
		{"big(Y) :- Y > 1.\n:- big(X).", core.Unsafe, 1, "variable Y"},
		{"twice(X, Y) :- Y is 2 * X.\nq(B) :- twice(_, B).\n?- q(4).", core.Unsafe, 1, "variable X"},
		{"n(1).\np(X, Y) :- p(Y, X).\np(X, Y) :- n(X).\n?- p(1, Y).", core.Unsafe, 3, "variable Y"},
		{"p(L) :- member(1, L).\n?- p(L).", core.Unsafe, 1, "member has infinitely many answers"},
		{"a :- not b.\nb :- c.\nc :- a.", core.Unstratified, 1, "a/0 -> not b/0 -> c/0 -> a/0"},
		{"a :- not a.", core.Unstratified, 1, "a/0 -> not a/0"},
		{"#pragma negation = wfs\nn(1).\nn(count(X)) :- n(X).", core.Unstratified, 3, "an aggregate depends on its own result: n/1 -> n/1"},
	} {
		_, err := planned(t, c.source)
		require.Error(t, err, c.source)
		failure := core.AsError(err)
		assert.Equal(t, []any{c.code, c.line}, []any{failure.Code, failure.Place.Line}, c.source)
		assert.Contains(t, failure.Message, c.says)
		assert.NotEmpty(t, failure.Remedy)
	}
}
