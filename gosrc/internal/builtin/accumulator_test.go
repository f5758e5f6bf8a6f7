package builtin_test

import (
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
)

// aggregate shares values between two accumulators, merges them, and returns the result as text.
func aggregate(t *testing.T, op builtin.Aggregate, out core.Type, times uint64, values ...*builtin.Expr) string {
	pool, run := core.NewPool(), core.NewRun(context.Background(), core.NewBudget(1<<20), 1)
	defer run.End()
	var halves [2]*builtin.Accumulator
	for i := range halves {
		halves[i] = builtin.NewAccumulator(run, pool, op, values[0].Type, out)
	}
	for i, v := range values {
		halves[i%2].Add(3+i%2, v.Value, times)
	}
	halves[0].Merge(3, halves[1], 4)
	result, err := halves[0].Result(3)
	halves[0].Release()
	halves[1].Release()
	require.Zero(t, run.Budget.Used())
	if err != nil {
		return string(err.Code)
	}
	return pool.Format(out, result)
}

func TestAggregates(t *testing.T) {
	assert.Equal(t, "6", aggregate(t, builtin.Count, core.U32, 3, i64(0), i64(0)))
	assert.Equal(t, "ARITHMETIC", aggregate(t, builtin.Count, core.U32, 1<<31, i64(0), i64(0)))
	assert.Equal(t, "-4", aggregate(t, builtin.Sum, core.I32, 4, i64(math.MaxInt64), i64(math.MinInt64)))
	assert.Equal(t, "ARITHMETIC", aggregate(t, builtin.Sum, core.I64, 1, i64(math.MaxInt64), i64(1)))
	assert.Equal(t, "ARITHMETIC", aggregate(t, builtin.Sum, core.U64, 1, i64(-2), i64(1)))
	assert.Equal(t, "-3.0", aggregate(t, builtin.Sum, core.F64, 3, i64(-2), i64(1)))
	assert.Equal(t, "-2", aggregate(t, builtin.Min, core.I64, 1, i64(1), i64(-2), i64(0)))
	assert.Equal(t, "NaN", aggregate(t, builtin.Max, core.F64, 1, f64(1), f64(math.NaN())))
	assert.Equal(t, "[-2, -2, 1, 1]", aggregate(t, builtin.Collect, core.Term, 2, i64(1), i64(-2)))
	assert.Equal(t, "4.0", aggregate(t, builtin.Sum, core.F64, 4, f64(1e308), f64(1), f64(1e308), f64(-1e308), f64(-1e308)))
	assert.Equal(t, "NaN", aggregate(t, builtin.Sum, core.F64, 1, f64(math.Inf(1)), f64(math.Inf(-1))))
	assert.Equal(t, "1000.6931471805599", aggregate(t, builtin.LogSumExp, core.F64, 1, f64(1000), f64(1000)))
	assert.Equal(t, "-Infinity", aggregate(t, builtin.LogSumExp, core.F64, 1, f64(math.Inf(-1))))
}

func TestFloatSumsAreRoundedOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		exact, spread, times := new(big.Rat), 1+random.IntN(2000), 1+random.Uint64N(5)
		var values []*builtin.Expr
		for range 20 {
			x := math.Ldexp(random.NormFloat64(), random.IntN(spread)-spread/2)
			values = append(values, f64(x))
			exact.Add(exact, new(big.Rat).SetFloat64(x))
		}
		want, _ := exact.Mul(exact, big.NewRat(int64(times), 1)).Float64()
		require.Equal(t, string(core.AppendFloat(nil, want, 64)), aggregate(t, builtin.Sum, core.F64, times, values...))
	}
}
