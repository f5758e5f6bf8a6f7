package xlog

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// randomRules derives p/1, q/1 and total/2 from a/1 and e/2. Cycles may pass through
// negation, but the aggregate reads only what is never undefined.
func randomRules(random *rand.Rand) string {
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	var text strings.Builder
	text.WriteString("pred a(i64). pred e(i64, i64). pred p(i64). pred q(i64). n(1). n(2). n(3).\n")
	text.WriteString("r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), " + pick("e(Y, Z)", "r(Y, Z)") + ".\n")
	text.WriteString("total(X, " + pick("count", "sum", "min", "max") + "(Y)) :- " + pick("r(X, Y)", "e(X, Y), not a(Y)", "n(X), a(Y)") + ".\n")
	for range 2 + random.IntN(4) {
		fmt.Fprintf(&text, "%s(X) :- %s, %s.\n", pick("p", "q"),
			pick("e(X, Y)", "r(Y, X)", "a(X), n(Y)", "total(X, Y)"),
			pick("p(Y)", "q(Y)", "not p(Y)", "not q(X)", "not e(Y, _)", "a(Y)", "X < Y"))
	}
	return text.String()
}

// The reference runs each world as a Datalog program, and so shares no grounding or circuit with inference.
func TestInferenceAgreesWithEnumeration(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 1))
		rules := randomRules(random) + fmt.Sprintf("e(%d, %d).\n", 1+random.IntN(3), 1+random.IntN(3))
		source := rules + "query(p(X)). query(q(2)). query(total(X, N)).\n"
		facts, chances := make([]string, 5), make([]float64, 5)
		for i := range facts {
			facts[i], chances[i] = fmt.Sprintf("e(%d, %d).", 1+random.IntN(3), 1+random.IntN(3)), float64(1+random.IntN(9))/10
			if i < 2 {
				facts[i] = fmt.Sprintf("a(%d).", 1+random.IntN(3))
			}
			source += fmt.Sprintf("%v::%s\n", chances[i], facts[i])
		}
		want := map[string]float64{"q(2)": 0}
		for world := range 1 << len(facts) {
			text, weight := "#pragma negation = wfs\n"+rules+"?- p(X). ?- q(2). ?- total(X, N).\n", 1.0
			for i, fact := range facts {
				if world>>i&1 != 0 {
					text, weight = text+fact+"\n", weight*chances[i]
				} else {
					weight *= 1 - chances[i]
				}
			}
			addTrueAtoms(t, text, weight, want)
		}
		require.InDeltaMapValues(t, want, marginals(t, compiled(t, source, Options{}), InferOptions{}), 1e-12, "seed %d:\n%s", seed, source)
		sampled := marginals(t, compiled(t, source, Options{ProbEngine: "mc"}), InferOptions{Seed: &seed})
		for atom, share := range sampled {
			require.InDelta(t, want[atom], share, 0.025, "seed %d, sampled %s:\n%s", seed, atom, source)
		}
	}
}

func addTrueAtoms(t *testing.T, source string, weight float64, totals map[string]float64) {
	result, err := compiled(t, source, Options{}).Run(t.Context(), RunOptions{})
	require.NoError(t, err, source)
	for i, format := range []string{"p(%d)", "q(2)", "total(%d, %d)"} {
		rows := result.Answers[i].Rows
		for row := range rows.Len() {
			var args []any
			columns, err := rows.Columns(t.Context())
			require.NoError(t, err)
			for _, column := range columns {
				args = append(args, column.Values.([]int64)[row])
			}
			totals[fmt.Sprintf(format, args...)] += weight
		}
	}
}
