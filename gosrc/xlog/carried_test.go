package xlog

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// An open query grounds a linear recursion forward, and a ground one as it is written.
func TestRecursionsGroundForwardKeepTheirAnswers(t *testing.T) {
	for seed := range uint64(60) {
		random := rand.New(rand.NewPCG(seed, 2))
		pick := func(options ...string) string { return options[random.IntN(len(options))] }
		var source strings.Builder
		for range 7 {
			fmt.Fprintf(&source, "0.%d::e(%d, %d). ", 1+random.IntN(9), random.IntN(4), random.IntN(4))
		}
		fmt.Fprintf(&source, "0.5::b(%d). 0.4::p(1, 2). p(3, %d). e(0, 1). n(0). n(1). n(2). n(3).\n", random.IntN(4), random.IntN(4))
		source.WriteString(pick("p(X, Y) :- e(X, Y).", "0.7::p(X, Y) :- e(X, Y).", "0.5::p(X, Y); 0.3::p(Y, X) :- e(X, Y).", "p(X, X) :- n(X), not b(X)."))
		for range 1 + random.IntN(2) {
			source.WriteString(pick(
				"p(X, Y) :- e(X, Z), p(Z, Y).", "p(X, Y) :- e(Z, X), not b(Z), p(Z, Y).", "p(X, Y) :- b(X), p(_, Y).", "p(0, Y) :- p(2, Y).",
				"p(X, Y) :- e(X, Z), p(Z, Y), Y != X.", "p(X, Y) :- p(X, Z), e(Z, Y).", "0.6::p(X, Y) :- e(X, Z), p(Z, Y).", "p(X, Y) :- e(X, Z), p(Z, Y).",
			))
		}
		source.WriteString(pick("", "far :- p(0, Y), Y > 1. evidence(far).", "#pragma magic_sets = off\n"))
		program := compiled(t, strings.ReplaceAll(source.String(), "#", "\n#"), Options{})
		for _, pattern := range []string{"p(0, %v)", "p(%v, 2)"} {
			all, err := program.Infer(t.Context(), InferOptions{Queries: []string{fmt.Sprintf(pattern, "X")}})
			for i := range 4 {
				atom := fmt.Sprintf(pattern, i)
				alone, failure := program.Infer(t.Context(), InferOptions{Queries: []string{atom}})
				if require.Equal(t, err != nil, failure != nil); err != nil {
					continue
				}
				got := 0.0
				for k := range all.Atoms {
					if all.Atoms[k] == atom {
						got = all.Prob[k]
					}
				}
				require.InDelta(t, alone.Prob[0], got, 1e-12, "%s in\n%s", atom, &source)
			}
		}
	}
}

func TestQueriesFromOnePlaceShareACircuit(t *testing.T) {
	inference, err := compiled(t, gridSource(6)+"query(reach(0, X)).", Options{}).Infer(t.Context(), InferOptions{})
	require.NoError(t, err)
	require.Len(t, inference.Atoms, 35)
	require.False(t, isDivided(inference))
	require.Less(t, stat(t, inference, "proof"), 100_000)
}
