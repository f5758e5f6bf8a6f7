package datalog_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/logic"
)

// report is a run in short: the rows of its queries, with ? after an undefined one, then its warnings; or its error.
type report struct {
	text    string
	derived int64
}

func runSource(t *testing.T, source string, magic logic.Switch) (r report) {
	program, run, trace := datalogtest.Compile(t, source), datalogtest.NewRun(t, 2), &datalog.Trace{}
	program.Settings.MagicSets = magic
	answers, err := datalog.Run(run, cpu.New(), datalog.Job{Program: program, Limit: -1, Trace: trace})
	if err != nil {
		return report{text: string(core.AsError(err).Code)}
	}
	var parts []string
	for _, answer := range answers {
		part := strings.Join(datalogtest.Text(program.Pool, answer.Rows), "")
		for _, row := range datalogtest.Text(program.Pool, answer.Undefined) {
			part += row + "?"
		}
		if len(answer.Rows.Columns) == 0 {
			part += fmt.Sprint(answer.Count > 0)
		}
		parts = append(parts, part)
	}
	for _, warning := range run.Warnings() {
		parts = append(parts, string(warning.Code))
	}
	for _, step := range trace.Steps {
		for _, rows := range step.Rows {
			r.derived += rows
		}
	}
	r.text = strings.Join(parts, " | ")
	return r
}

func TestMagicSetsChangeNoOutcome(t *testing.T) {
	for name, c := range map[string]struct{ source, want string }{
		"a guard ends a recursion in any order": {`
			fib(0, 0). fib(1, 1).
			fib(N, F) :- F is G + H, fib(A, G), fib(B, H), A is N - 1, B is N - 2, N > 1.
			?- fib(80, F).`, "(23416728348467685)"},
		"a negation guards a recursion": {`
			done(N) :- N <= 0.
			steps(N, 0) :- done(N).
			steps(N, S) :- not done(N), M is N - 3, steps(M, T), S is T + 1.
			?- steps(10, S).`, "(4)"},
		"a negation of a recursion guards another": {`
			divides(D, N) :- N % D = 0.
			divides(D, N) :- E is D + 1, E * E <= N, divides(E, N).
			next(N, N) :- not divides(2, N).
			next(N, P) :- divides(2, N), M is N + 1, next(M, P).
			?- next(114, P).`, "(127)"},
		"a recursion asks an aggregate": {`
			n(1). n(2). n(3). n(4). n(6).
			below(K, count(X)) :- n(X), X < K.
			walk(7). walk(C) :- walk(K), below(K, C).
			?- walk(X).`, "(1)(2)(3)(4)(5)(7)"},
		"a recursion asks findall": {`
			e(1, 2). e(1, 3). e(3, 4).
			seen(1, []). seen(Y, L) :- seen(X, _), e(X, Y), findall(Z, (e(W, Z), W >= Y), L).
			?- seen(X, L).`, "(1, [])(2, [4])(3, [4])(4, [])"},
		"two strata share a rule that needs demand": {`
			twice(X, Y) :- Y is 2 * X.
			n(1). n(2). n(3).
			even(Y) :- n(X), twice(X, Y).
			total(sum(Y)) :- n(X), not even(X), twice(X, Y).
			last(Y) :- total(S), twice(S, Y).
			?- last(Y).`, "(16)"},
		"demand through a cycle of not": {`#pragma negation = wfs
			even(0). even(N) :- N > 0, M is N - 1, not even(M).
			liar(N) :- N > 0, not liar(N).
			both(N) :- even(N), liar(N).
			?- even(30). ?- even(31). ?- both(4). ?- both(5).`, "true | false | ?false | false"},
		"demand ends an infinite predicate": {`
			nat(z). nat(s(X)) :- nat(X).
			next(X) :- nat(s(X)).
			?- next(s(z)). ?- nat(s(y)).`, "true | false"},
		"demand keeps away from an infinite part": {`
			e(1, 2). e(8, 9). e(9, 8).
			walk(X, Y, 1) :- e(X, Y). walk(X, Z, N) :- walk(X, Y, M), e(Y, Z), N is M + 1.
			?- walk(1, Y, N).`, "(2, 1)"},
		"demand does not grow terms": {`
			p(s(s(z))). p(X) :- p(s(X)).
			?- p(z). ?- p(y).`, "true | false"},
		"demand does not start a recursion that the rule would not": {`
			down(0). down(N) :- N != 0, M is N - 1, down(M).
			upto(N, X) :- between(0, N, X).
			ok(X) :- down(X), upto(3, X).
			?- ok(-1). ?- ok(2).`, "false | true"},
		"demand adds no warning": {`
			n(4). m(2). q(Y) :- m(Y).
			r(X) :- n(X), Y is 8 / X, q(Y).
			?- r(0). ?- r(4).`, "false | true"},
		"copies of a rule warn once": {`
			n(0). n(1).
			r(X, Y, Z) :- n(X), n(Y), Z is X / Y.
			?- r(1, Y, Z). ?- r(X, 0, Z).`, "(1, 1) |  | ARITHMETIC"},
		"demand does not turn a float's assignment into a test": {`
			n(0.0). zero(X) :- n(Y), X is Y * 2.0.
			?- zero(-0.0). ?- zero(0.0).`, "false | true"},
		"what is not needed is not evaluated": {`
			n(0). n(Y) :- n(X), Y is X + 1.
			twice(X, Y) :- Y is X * 2.
			a(1). ?- a(X).`, "(1)"},
		"an aggregate starts a recursion": {`
			e(1, 5). e(1, 7). f(1, 2). f(2, 3).
			d(X, min(C)) :- e(X, C). d(Y, C) :- d(X, C), f(X, Y).
			?- d(3, C). ?- d(X, 7).`, "(5) | "},
		"an aggregate beside undefined rows": {`#pragma negation = wfs
			n(1). n(2). odd(1). p(X) :- n(X), not odd(X). p(1) :- not p(1).
			c(count(X)) :- p(X), X > 1.
			?- c(N).`, "(1)"},
		"an aggregate over undefined rows": {`#pragma negation = wfs
			p(1) :- not p(1). c(count(X)) :- p(X). ?- c(N).`, "UNSUPPORTED"},
		"an undefined body violates nothing": {`#pragma negation = wfs
			p :- not p. :- p. ?- p.`, "?false"},
		"endless demand meets the limit": {`#pragma max_iterations = 50
			stop(N) :- N < 0.
			up(N) :- not stop(N), M is N + 1, up(M).
			?- up(0).`, "CONVERGENCE_FAILURE"},
	} {
		for _, magic := range []logic.Switch{logic.Auto, logic.On, logic.Off} {
			assert.Equal(t, c.want, runSource(t, c.source, magic).text, "%s, magic sets %d", name, magic)
		}
	}
}

// chains returns the edges of ten paths, each of some length.
func chains(length int) string {
	var facts strings.Builder
	for i := range 10 * length {
		fmt.Fprintf(&facts, "e(%d, %d). ", i+i/length, i+i/length+1)
	}
	return facts.String()
}

func TestABoundClosureDerivesInProportionToItsAnswer(t *testing.T) {
	const length = 200
	for _, recursion := range []string{
		"p(X, Z) :- p(X, Y), e(Y, Z).", "p(X, Z) :- e(X, Y), p(Y, Z).", "p(X, Z) :- p(X, Y), p(Y, Z).",
		"p(X, Z) :- p(X, Y), e(Y, Z). p(X, Z) :- e(X, Y), p(Y, Z).",
		"link(X, Y) :- e(X, Y), X != Y. p(X, Z) :- link(X, Y), not e(Y, X), p(Y, Z).",
	} {
		for _, query := range []string{
			"?- p(0, Y).", "?- p(X, 200).", "?- p(0, 200).", "far(X, Y) :- p(X, Y), Y > 9. ?- far(0, Y).",
			"start(0). q(Y) :- start(X), p(X, Y). ?- q(Y).", "q(count(Y)) :- p(0, Y). ?- q(N).",
			"q(Y) :- e(Y, _), Y < 9, not p(0, Y). ?- q(Y).", "size(X, count(Y)) :- p(X, Y). ?- size(0, N).",
		} {
			source := chains(length) + "p(X, Y) :- e(X, Y)." + recursion + query
			bound, whole := runSource(t, source, logic.Auto), runSource(t, source, logic.Off)
			require.Equal(t, whole.text, bound.text)
			assert.Less(t, bound.derived, int64(8*length), "%s %s", recursion, query)
		}
	}
}

func TestDemandIsNoProductOfTwoJoins(t *testing.T) {
	stars := repeat(100, "e(1%03d, 1). e(2%03d, 2). ")
	r := runSource(t, stars+"sg(X, Y) :- e(P, X), e(P, Y). sg(X, Y) :- e(A, X), sg(A, B), e(B, Y). ?- sg(1, 2).", logic.Auto)
	assert.Equal(t, "false", r.text)
	assert.Less(t, r.derived, int64(500))
}

func TestNoBoundCopyIsKeptBesideAWholeRelation(t *testing.T) {
	source := chains(20) + "p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), e(Y, Z). all(count(X)) :- p(X, _). ?- p(0, Y). ?- all(N)."
	assert.Equal(t, runSource(t, source, logic.Off), runSource(t, source, logic.On))
}
