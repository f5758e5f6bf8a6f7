package plan_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

const joinInputs = "pred e(u32, u32). pred f(u32, u32). pred few(u32, u32). pred thin(u32, u32). pred u(u32).\n"

// joinPlan plans the first rule of a program. Relations have 10,000 rows, but few has 10, and thin has no skew.
func joinPlan(t *testing.T, rule string, first, set int, multiway logic.Switch) string {
	program := datalogtest.Compile(t, joinInputs+rule)
	shape := func(literal int) plan.Shape {
		pred := program.Preds[program.Rules[0].Body[literal].Pred]
		s := plan.Shape{Rows: 10_000, Distinct: slices.Repeat([]float64{1000}, len(pred.Types)), Set: len(pred.Types) - 1, Largest: 500}
		switch pred.Name {
		case "few":
			s.Rows = 10
		case "thin":
			s.Largest = 2
		}
		return s
	}
	request := plan.JoinRequest{Run: datalogtest.NewRun(t, 1), Rule: program.Rules[0], First: first, Set: set, Multiway: multiway, Shape: shape}
	return plan.PlanJoin(request).Format(program)
}

func TestJoinPlans(t *testing.T) {
	const triangle = "t(A, count(C)) :- e(B, C), e(A, C), e(A, B)."
	for _, c := range []struct {
		name, rule string
		multiway   logic.Switch
		want       string
	}{
		{"the smallest relation drives", "p(X, Z) :- e(Y, Z), few(X, Y).", logic.Auto,
			"p(X, {Z}) <- scan few(X, {Y}); Y in few(X, {Y}); Z in e(Y, {Z})"},
		{"a dead variable is projected away", "p(X, W) :- e(X, Y), e(Y, Z), e(Z, W).", logic.Auto,
			"helper(X, {Z}) <- scan e(X, {Y}); Y in e(X, {Y}); Z in e(Y, {Z}) | p(X, {W}) <- scan helper(X, {Z}); Z in helper(X, {Z}); W in e(Z, {W})"},
		{"negations and tests narrow a set", "p(X, Y) :- X != Y, not f(X, Y), e(X, Y).", logic.Auto,
			"p(X, {Y}) <- scan e(X, {Y}); Y in e(X, {Y}) - f(X, {Y}) if test(X, Y)"},
		{"a guard runs before its arithmetic", "p(Z) :- Z is 10 / X, u(X), X != 0.", logic.Auto,
			"p({Z}) <- X in u({X}) if test(X); assign(Z, X)"},
		{"a skewed cycle is multiway", triangle, logic.Auto,
			"multiway t(A, {aggregate}) <- scan e(A, {B}); B in e(A, {B}); C in e(B, {C}) & e(A, {C})"},
		{"multiway joins can be off", triangle, logic.Off,
			"t(A, {aggregate}) <- scan e(A, {B}); B in e(A, {B}); C in e(B, {C}); probe e(A, {C})"},
	} {
		assert.Equal(t, c.want, joinPlan(t, c.rule, plan.NoLiteral, plan.AnyColumn, c.multiway), c.name)
	}
	thin := strings.ReplaceAll(triangle, "e(", "thin(")
	assert.NotContains(t, joinPlan(t, thin, plan.NoLiteral, plan.AnyColumn, logic.Auto), "multiway")
	assert.Contains(t, joinPlan(t, thin, plan.NoLiteral, plan.AnyColumn, logic.On), "multiway")
}

func TestNewRowsDriveTheJoinAndCarriedSetsGoLast(t *testing.T) {
	assert.Equal(t, "p({X}, Z) <- scan new f({X}, Y); Z in few(Y, {Z}); X in new f({X}, Y)",
		joinPlan(t, "p(X, Z) :- few(Y, Z), f(X, Y).", 1, 0, logic.Auto))
}

func TestCyclicBodies(t *testing.T) {
	for body, want := range map[string]bool{
		"e(A, B), e(B, C), e(C, A)":                   true,
		"e(A, B), e(B, C), e(C, D), e(D, A), e(D, _)": true,
		"e(A, B), e(B, C), e(C, _)":                   false,
		"e(A, B), f(B, A), u(A)":                      false,
		"e(A, B), e(B, C), not e(C, A)":               false,
		"e(A, B), e(B, C), e(C, A), w(A, B, C)":       false,
	} {
		program := datalogtest.Compile(t, joinInputs+"pred w(u32, u32, u32). p(A) :- "+body+".")
		assert.Equal(t, want, plan.Cyclic(program.Rules[0]), body)
	}
}

func TestCarriedColumns(t *testing.T) {
	for rule, want := range map[string]string{
		"p(X, Z) :- p(X, Y), e(Y, Z).":                "0 free",
		"p(X, Z) :- e(X, Y), p(Y, Z).":                "1 free",
		"p(X, Z) :- p(X, Y), Z is Y + 1.":             "0 free",
		"p(X, Z) :- p(X, Y), e(Y, Z), not f(X, Z).":   "0 filtered",
		"p(X, Z) :- p(X, Y), Z is Y + 1, Z < X.":      "0 carried",
		"p(X, Z) :- p(X, Y), e(Y, Z), u(X).":          "0 filtered",
		"p(X, Y) :- e(A, X), p(A, B), e(B, Y).":       "",
		"p(X, Y) :- p(Y, X).":                         "",
		"p(X, Z) :- p(X, Y), e(Y, W), p(W, Z), u(W).": "1 carried0 carried",
	} {
		program := datalogtest.Compile(t, joinInputs+"pred p(u32, u32)."+rule)
		require.Len(t, program.Rules, 1)
		head, got := program.Rules[0].Head.Pred, ""
		for _, c := range plan.FindCarries(&plan.Stratum{Program: program, Heads: []logic.PredID{head}, Rules: program.Rules}) {
			kind := "carried"
			if c.Free {
				kind = "free"
			} else if c.Graph != nil {
				kind = "filtered"
			}
			got += fmt.Sprint(c.Columns[head], " ", kind)
		}
		assert.Equal(t, want, got, rule)
	}
}
