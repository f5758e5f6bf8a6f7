package analysis

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

func TestOrderNeverChangesTypes(t *testing.T) {
	statements := []string{
		"pred a(u32).", "pred w(f32).", "b(1).", "a(X) :- b(X).", "c(sum(X)) :- b(X).", "d(sum(X)) :- c(X).", "e(1).", "e(2.5).",
		"f(sum(X)) :- w(X).", "f(sum(X)) :- a(X).", "g(X, Y) :- Y is X + 1.", "h(Y) :- member(X, [1]), g(X, Y).", "i(count(X)) :- e(X).",
	}
	want := map[string]string{
		"a": "[u32]", "w": "[f32]", "b": "[u32]", "c": "[u32]", "d": "[u32]", "e": "[f64]", "f": "[f32]",
		"g": "[term term]", "h": "[term]", "i": "[i64]",
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		random.Shuffle(len(statements), func(i, j int) { statements[i], statements[j] = statements[j], statements[i] })
		source := strings.Join(statements, "\n")
		require.Equal(t, want, schemas(mustCheck(t, source)), source)
	}
}

func TestGroundStatementsBecomeTables(t *testing.T) {
	program := mustCheck(t, "p(1, a). p(2, f(b)). 0.25::p(3, c). 1/2::p(4, [d]). t(0.5)::p(5, e). 0.5::p(_, g). p(6, _).")
	p := program.Preds[0]
	assert.Equal(t, 2, p.Facts.Rows)
	assert.Equal(t, []float64{0.25, 0.5}, p.Chances.Probabilities)
	assert.Equal(t, "p(4, [d])", program.Pool.FormatAtom("p", p.Types, p.Chances.Rows.Row(nil, 1)))
	require.Len(t, program.Choices, 2)
	assert.True(t, program.Choices[0].Heads[0].Learnable)
	assert.Len(t, program.Rules, 1)
}

func TestInputsGiveTypesThatUseMayChange(t *testing.T) {
	inputs := func(name string, _ int) ([]core.Type, bool) { return []core.Type{core.I32, core.I64}, name == "edge" }
	program, err := Check(newRun(t), []byte("pred to(u32). to(Y) :- edge(_, Y). from(X) :- edge(X, _)."), Options{Inputs: inputs})
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"edge": "[i32 u32]", "to": "[u32]", "from": "[i32]"}, schemas(program))
}

func TestColumnsThatNothingConstrainsTakeAnyGoal(t *testing.T) {
	program := mustCheck(t, "0.5::coin(_). two(X, Y) :- coin(X), coin(Y), X != Y. next(X, Y) :- Y is X + 1.")
	assert.Equal(t, map[string]string{"coin": "[term]", "two": "[term term]", "next": "[i64 i64]"}, schemas(program))
	_, err := ParseGoal(program, "coin(penny), two(1, f(x))")
	assert.NoError(t, err)
}

func TestParseGoal(t *testing.T) {
	program := mustCheck(t, "pred p(u32, term). pred w(list<f64>). private pred q.")
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			goals, err := ParseGoal(program, `p(7,f(B, _, A)), not q(), w([1]).`)
			if assert.NoError(t, err) {
				assert.Equal(t, []string{"p(7, f(B, _, A))", "q", "w([1.0])"}, []string{goals[0].Text, goals[1].Text, goals[2].Text})
				assert.Equal(t, []bool{true, false}, []bool{goals[0].Truth, goals[1].Truth})
				assert.Equal(t, "B", goals[0].Vars[goals[0].Columns[0]].Name)
				assert.Len(t, goals[0].Where, 1)
			}
		})
	}
	group.Wait()
	for text, code := range map[string]core.Code{
		"": core.Syntax, "p(1, a) q": core.Syntax, "1 < 2": core.Syntax, "p(1)": core.UnknownPredicate,
		"p(-1, a)": core.TypeMismatch, "p(1 + 1, a)": core.Unsupported, "member(X, [1])": core.Unsupported,
	} {
		_, err := ParseGoal(program, text)
		require.Error(t, err, text)
		assert.Equal(t, code, core.AsError(err).Code, text)
	}
	assert.Len(t, program.Preds, 3)
}

func TestTermsReadBackAsTheyPrint(t *testing.T) {
	program := mustCheck(t, "")
	for _, text := range []string{`[1, -2.5, true | x]`, `"-"("Big name", f([]))`, `18446744073709551615`} {
		value, err := ParseTerm(program, text, nil)
		require.NoError(t, err)
		assert.Equal(t, text, program.Pool.Format(core.Term, value))
	}
	for _, text := range []string{"f(X)", "1, 2", "1 + 2"} {
		_, err := ParseTerm(program, text, nil)
		assert.Error(t, err, text)
	}
}

func TestLearningStatementsAreCarried(t *testing.T) {
	program := mustCheck(t, `a(1, 2).
		trainable_rule(first, weight=-1.5) :: h(X) :- a(X, _).
		train(h, binary_cross_entropy).
		learnable(W) :: r(X, Y) :- left(X, Z), right(Z, Y).
		nn(words, [I], V) :: vector(I, V).`)
	require.Len(t, program.Rules, 1)
	assert.Equal(t, "vector(I, _1) :- _1 = words(I).", program.FormatRule(program.Rules[0]))
	trainable, template := program.Trainables[0], program.Templates[0]
	assert.Equal(t, []any{"first", -1.5, "h(X) :- a(X, _)."}, []any{trainable.ID, trainable.Weight, trainable.RuleSpan.Text()})
	assert.Equal(t, trainable.Rule.Head.Pred, program.Objectives[0].Pred)
	assert.Equal(t, "learnable(W) :: r(X, Y) :- left(X, Z), right(Z, Y).", template.Span.Text())
	assert.Equal(t, []any{"W", "right", []logic.Var{2, 1}}, []any{template.Name, template.Slots[1].Name, template.Slots[1].Args})
	assert.Empty(t, program.Named("left"))
	assert.Equal(t, "words", program.Embeddings[0].Name)
}

func TestModules(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"base.xlog":  "item(1). other(2). func sq(X) = inner(X). private func inner(X) = X * X. private pred own(symbol). own(a).",
		"left.xlog":  "use base. #pragma negation = wfs\n?- item(X). func pick(X) = X.",
		"right.xlog": "use base. func pick(X) = -X.",
		"loop.xlog":  "use loop.",
	} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	run := newRun(t)
	check := func(source string) (*logic.Program, error) {
		return Check(run, []byte(source), Options{ModulePaths: []string{folder}})
	}
	program, err := check("use left. use right. own(1). r(Y) :- item(X), own(X), Y is sq(X).")
	require.NoError(t, err)
	assert.Equal(t, 1, program.Preds[program.Named("item")[0]].Facts.Rows)
	assert.Equal(t, "[i64]", schemas(program)["own"])
	assert.Empty(t, program.Queries)
	assert.False(t, program.Settings.WellFounded)
	assert.ErrorContains(t, run.Warnings()[0], "a pragma in a module")

	_, err = check("use base::{item, sq}. r(Y) :- item(X), Y is sq(X).")
	require.NoError(t, err)

	for source, words := range map[string]string{
		"use base::{item}. ?- other(X).":            "not among the names",
		"use base::{item}. r(Y) :- Y is sq(1).":     "not among the names",
		"use base. r(Y) :- Y is inner(1).":          "inner is private",
		"use base. ?- own(X).":                      "own is private",
		"use base::{itme}.":                         "did you mean item?",
		"use bsae.":                                 "did you mean base?",
		"use left. use right. r(Y) :- Y = pick(1).": "defined in both",
		"use loop.":                                 "import each other",
	} {
		_, err := check(source)
		require.ErrorContains(t, err, words, source)
		assert.Equal(t, core.Module, core.AsError(err).Code, source)
	}
}

func TestLimits(t *testing.T) {
	repeat := strings.Repeat
	doubling := func(base string) string {
		for i := range 30 {
			base += fmt.Sprintf("func f%d(X) = f%d(f%[2]d(X)).", i+1, i)
		}
		return base + "r(Y) :- Y is f30(1)."
	}
	for name, source := range map[string]string{
		"parentheses": "r(" + repeat("(", 100_000),
		"lists":       "r(" + repeat("[", 100_000),
		"types":       "pred r(" + repeat("list<", 100_000),
		"negations":   "r :- " + repeat("not ", 100_000) + "r.",
		"signs":       "r(" + repeat("- ", 100_000) + "X).",
		"branches":    "r(" + repeat("if true then 1 else ", 20_000) + "2).",
		"sum":         "r(" + repeat("1 + ", 100_000) + "1).",
		"body":        "r :- " + repeat("r, ", maxBody) + "r.",
		"pattern":     "r([" + repeat("X, ", maxBody+1) + "X]).",
		"arity":       "r(" + repeat("1, ", maxArity) + "1).",
		"size":        doubling("func f0(X) = X + X."),
		"height":      doubling("func f0(X) = X + 1."),
		"constant":    doubling("func f0(X) = g(X, X)."),
		"calls":       doubling("func f0(X) = X."),
	} {
		_, err := Check(newRun(t), []byte(source), Options{})
		require.Error(t, err, name)
		assert.Equal(t, core.CapacityExceeded, core.AsError(err).Code, name)
	}
	mustCheck(t, "r(["+repeat("1, ", 100_000)+"1]). s(X) :- X is "+repeat("1 + ", 5000)+"1.")
}

func TestCheckingObeysTheRun(t *testing.T) {
	source := []byte(strings.Repeat("p(1, 2).", 100_000))
	_, err := Check(core.NewRun(t.Context(), core.NewBudget(4<<20), 1), source, Options{})
	assert.Equal(t, core.ResourceExhausted, core.AsError(err).Code)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = Check(core.NewRun(ctx, core.NewBudget(0), 1), source, Options{})
	assert.Equal(t, core.Cancelled, core.AsError(err).Code)
}
