// Package jointtest checks any device.Labeller against enumeration.
package jointtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/joint"
)

// Labeller solves seeded random problems, some small enough to be enumerated and some not.
func Labeller(t *testing.T, dev device.Labeller, seeds uint64) {
	run := core.NewRun(t.Context(), core.NewBudget(0), 2)
	defer run.End()
	for seed := range seeds {
		problem := random(rand.New(rand.NewPCG(seed, 4)))
		totals := enumerate(problem)
		solution, err := joint.Solve(run, dev, problem)
		if len(totals) == 0 {
			require.ErrorContains(t, err, "CONSTRAINT_VIOLATED", "seed %d", seed)
			continue
		}
		require.NoError(t, err, "seed %d", seed)
		sum := 0.0
		for _, each := range totals {
			sum += math.Exp(each - totals[0])
		}
		totals = append(totals, math.Inf(-1))
		require.Equal(t, [3]float64{totals[0], totals[0], totals[1]},
			[3]float64{total(problem, solution.Labels), solution.Best, solution.RunnerUp}, "seed %d", seed)
		require.InDelta(t, totals[0]+math.Log(sum), solution.LogSum, 1e-9, "seed %d", seed)
	}
}

// random has whole scores, whose sums are exact and often tie, far outside the range of exp.
func random(r *rand.Rand) joint.Problem {
	labels := 1 + r.IntN(4)
	vars := 1 + r.IntN([]int{1: 5, 2: 12, 3: 8, 4: 7}[labels])
	p := joint.Problem{Labels: labels, MaxWidth: vars}
	for range vars * labels {
		p.Scores = append(p.Scores, []float64{float64(r.IntN(5) - 900), math.Inf(-1)}[r.IntN(30)/29])
	}
	for range r.IntN(5) {
		table := joint.Table{Arity: 1 + r.IntN(3)}
		for range table.Arity * (1 + r.IntN(5)) {
			table.Scopes = append(table.Scopes, r.Int64N(int64(vars)))
		}
		for range table.Arity * 2 * int(math.Pow(float64(labels), float64(table.Arity))) {
			table.Allowed = append(table.Allowed, r.Int64N(int64(labels)))
		}
		p.Tables = append(p.Tables, table)
	}
	return p
}

// enumerate returns the totals of the allowed labellings, best first.
func enumerate(p joint.Problem) (totals []float64) {
	labels := make([]int64, len(p.Scores)/p.Labels)
	for number := range int64(math.Pow(float64(p.Labels), float64(len(labels)))) {
		for v := range labels {
			labels[v], number = number%int64(p.Labels), number/int64(p.Labels)
		}
		if sum := total(p, labels); !math.IsInf(sum, -1) {
			totals = append(totals, sum)
		}
	}
	slices.Sort(totals)
	slices.Reverse(totals)
	return totals
}

func total(p joint.Problem, labels []int64) (sum float64) {
	for _, table := range p.Tables {
		for scope := range slices.Chunk(table.Scopes, table.Arity) {
			allowed := false
			for row := 0; row < len(table.Allowed) && !allowed; row += table.Arity {
				allowed = slices.EqualFunc(scope, table.Allowed[row:row+table.Arity], func(v, label int64) bool { return labels[v] == label })
			}
			if !allowed {
				return math.Inf(-1)
			}
		}
	}
	for v, label := range labels {
		sum += p.Scores[v*p.Labels+int(label)]
	}
	return sum
}
