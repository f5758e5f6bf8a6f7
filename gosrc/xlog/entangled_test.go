package xlog

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// gridSource is reachability on a directed grid whose corners are 0 and side*side - 1.
func gridSource(side int) string {
	var source strings.Builder
	for i := range side * side {
		if i%side+1 < side {
			fmt.Fprintf(&source, "0.5::edge(%d, %d). ", i, i+1)
		}
		if i+side < side*side {
			fmt.Fprintf(&source, "0.6::edge(%d, %d). ", i, i+side)
		}
	}
	return source.String() + "reach(X, Y) :- edge(X, Y). reach(X, Y) :- edge(X, Z), reach(Z, Y). "
}

func isDivided(inference *Inference) bool {
	return slices.ContainsFunc(inference.Stats, func(s Stat) bool { return strings.HasSuffix(s.Value, " circuits") })
}

func TestQueriesThatCutAcrossEachOtherGetSeveralCircuits(t *testing.T) {
	program := compiled(t, gridSource(5)+"evidence(reach(6, 18)). query(reach(X, Y)).", Options{})
	all, err := program.Infer(t.Context(), InferOptions{Gradients: true})
	require.NoError(t, err)
	require.Len(t, all.Atoms, 200)
	require.True(t, isDivided(all) && all.Certified)
	require.Less(t, stat(t, all, "proof"), 2_000_000)

	compilations := program.inference().Counters().Compilations
	changed := InferOptions{Evidence: map[string]bool{"reach(6, 18)": false, "edge(0, 1)": true}}
	after := marginals(t, program, changed)
	require.Equal(t, compilations, program.inference().Counters().Compilations)

	width := len(all.Variables)
	for i := 0; i < len(all.Atoms); i += 13 {
		atom := all.Atoms[i]
		alone, err := program.Infer(t.Context(), InferOptions{Queries: []string{atom}, Gradients: true})
		require.NoError(t, err)
		require.InDelta(t, alone.Prob[0], all.Prob[i], 1e-12, atom)
		require.InDelta(t, alone.LogZE, all.LogZE, 1e-12)
		for k, variable := range alone.Variables {
			column := slices.IndexFunc(all.Variables, func(v Variable) bool { return v.Atom == variable.Atom })
			require.InDelta(t, alone.GradTrue[k], all.GradTrue[i*width+column], 1e-12, atom)
		}
		changed.Queries = []string{atom}
		require.InDelta(t, marginals(t, program, changed)[atom], after[atom], 1e-12, atom)
	}

	_, err = program.Infer(t.Context(), InferOptions{Evidence: map[string]bool{"edge(6, 7)": false, "edge(6, 11)": false}})
	require.ErrorContains(t, err, "has probability 0")
}

func TestQueriesAlongOneStructureShareACircuit(t *testing.T) {
	for _, source := range []string{
		gridSource(6) + "query(reach(X, 35)).",
		`p(1). p(Y) :- p(X), X < 6, Y is X + 1. 0.3::stress(X) :- p(X). 0.2::sways(X, Y) :- p(X), p(Y), X != Y.
		 smokes(X) :- stress(X). smokes(X) :- sways(Y, X), smokes(Y). query(smokes(X)).`,
	} {
		require.False(t, isDivided(inferred(t, source)), source)
	}
}

func TestATableIsEnteredByItsParents(t *testing.T) {
	source := `k(0). k(1). k(2). k(3). 0.25::p(I, 0); 0.25::p(I, 1); 0.25::p(I, 2); 0.25::p(I, 3) :- k(I).
		0.2::c(0); 0.3::c(1); 0.5::c(2) :- p(0, A), p(1, B), p(2, C), p(3, D). query(c(X)).`
	inference := inferred(t, source)
	require.InDeltaSlice(t, []float64{0.2, 0.3, 0.5}, inference.Prob, 1e-12)
	require.Less(t, stat(t, inference, "proof"), 40_000)
}
