package xlog

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// stat reads the first number of one of an inference's statistics.
func stat(t *testing.T, inference *Inference, name string) (n int) {
	t.Helper()
	i := slices.IndexFunc(inference.Stats, func(s Stat) bool { return s.Name == name })
	_, err := fmt.Sscan(inference.Stats[i].Value, &n)
	require.NoError(t, err)
	return n
}

func inferred(t *testing.T, source string) *Inference {
	t.Helper()
	inference, err := compiled(t, source, Options{}).Infer(t.Context(), InferOptions{})
	require.NoError(t, err)
	return inference
}

// distribution lists the subsets of rows that hold with probability 1/4, or surely.
func distribution(op string, keyed bool, values []int, sure int) map[int]float64 {
	found := map[int]float64{}
	for world := range 1 << (len(values) - sure) {
		in, weight := slices.Clone(values[:sure]), 1.0
		for i, v := range values[sure:] {
			if weight /= 4; world>>i&1 == 1 {
				in = append(in, v)
			} else {
				weight *= 3
			}
		}
		sum := 0
		for _, v := range in {
			sum += v
		}
		switch {
		case len(in) == 0 && (keyed || op == "min" || op == "max"):
		case op == "min":
			found[slices.Min(in)] += weight
		case op == "max":
			found[slices.Max(in)] += weight
		case op == "count":
			found[len(in)] += weight
		default:
			found[sum] += weight
		}
	}
	return found
}

func TestAggregatesAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 0))
		op, key := []string{"count", "sum", "sum", "min", "max"}[seed%5], []string{"", "k, "}[random.IntN(2)]
		values := make([]int, 1+random.IntN(8))
		sure, spread, unit := random.IntN(3)%2*random.IntN(len(values)), 1+random.IntN(20), 1+random.IntN(3)
		var source strings.Builder
		fmt.Fprintf(&source, "pred v(u32, i64). c(%s%s(V)) :- v(_, V).\n", key, op)
		for i := range values {
			if values[i] = unit * (random.IntN(spread) - int(seed%3)*spread/3); i >= sure {
				source.WriteString("0.25::")
			}
			fmt.Fprintf(&source, "v(%d, %d).\n", i, values[i])
		}
		want := map[string]float64{}
		for result, p := range distribution(op, key != "", values, sure) {
			want[fmt.Sprintf("c(%s%d)", key, result)] = p
		}
		program := compiled(t, source.String()+"query(c("+key+"N)).", Options{})
		require.InDeltaMapValues(t, want, marginals(t, program, InferOptions{}), 1e-12, source.String())
		for atom, p := range want { // alone, each needs fewer bits
			if len(want) < 12 || len(atom)%2 == 0 && p > 0.01 {
				require.InDelta(t, p, marginals(t, program, InferOptions{Queries: []string{atom}})[atom], 1e-12, "%s in %s", atom, &source)
			}
		}
	}
}

func TestUndefinedRowsLeaveOpenOnlyTheCountsBetween(t *testing.T) {
	program := compiled(t, `u :- not u. 0.5::on(1). on(2) :- u. on(3) :- u. c(count(X)) :- on(X).
		n(0). n(1). n(2). n(3). no(N) :- n(N), not c(N). query(no(0)). query(no(1)). query(no(3)).`, Options{})
	require.InDeltaMapValues(t, map[string]float64{"no(0)": 0.5, "no(1)": 0, "no(3)": 0.5}, marginals(t, program, InferOptions{}), 1e-12)
}

func coins(n int, op string) string {
	return fmt.Sprintf("n(1). n(Y) :- n(X), X < %d, Y is X + 1. 0.3::on(X) :- n(X). c(%s(X)) :- on(X). ", n, op)
}

func TestAggregatesNeedFewProofSteps(t *testing.T) {
	for _, test := range []struct {
		source, atom string
		want         float64
		steps        int
	}{
		{coins(200, "count") + "query(c(N)).", "c(1)", 200 * 0.3 * math.Pow(0.7, 199), 1_500_000},
		{coins(1000, "count") + "query(c(1)).", "c(1)", 1000 * 0.3 * math.Pow(0.7, 999), 200_000},
		{coins(500, "count") + "query(c(499)).", "c(499)", 500 * 0.7 * math.Pow(0.3, 499), 100_000},
		{coins(40, "sum") + "query(c(N)).", "c(2)", 0.3 * math.Pow(0.7, 39), 2_000_000},
		{coins(3000, "max") + "query(c(N)).", "c(2999)", 0.21, 100_000},
		{coins(3000, "min") + "query(c(N)).", "c(2)", 0.21, 100_000},
	} {
		inference := inferred(t, test.source)
		require.InEpsilon(t, test.want, inference.Prob[slices.Index(inference.Atoms, test.atom)], 1e-9, test.source)
		require.Less(t, stat(t, inference, "proof"), test.steps, test.source)
	}
}

func TestSampledCountsNeedFewRulesForEachRow(t *testing.T) {
	const n = 10000
	inference := inferred(t, "#pragma prob_engine = mc\n#pragma prob_samples = 2048\n"+coins(n, "count")+"low :- c(N), N <= 3000. query(low).")
	require.InDelta(t, 0.505, inference.Prob[0], 0.05)
	require.Less(t, stat(t, inference, "ground program"), 25*n)
}
