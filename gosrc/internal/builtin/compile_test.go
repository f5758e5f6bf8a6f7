package builtin_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
)

func apply(pool *core.Pool, op builtin.Op, result core.Type, args ...*builtin.Expr) (core.Value, bool) {
	return builtin.Compile(&builtin.Expr{Op: op, Type: result, Args: args}, pool)(nil)
}

func f64(x float64) *builtin.Expr { return builtin.Constant(core.F64, core.FloatValue(core.F64, x)) }

func i64(n int64) *builtin.Expr { return builtin.Constant(core.I64, core.Value(n)) }

// encode returns n as a value of an integer type, if it fits.
func encode(t core.Type, n *big.Int) (core.Value, bool) {
	if t == core.U64 {
		return core.Value(n.Uint64()), n.IsUint64()
	}
	v, fits := core.IntValue(t, n.Int64())
	return v, fits && n.IsInt64()
}

func edgeIntegers() (edges []*big.Int) {
	for _, bits := range []uint{0, 1, 3, 16, 31, 32, 63, 64} {
		for offset := int64(-1); offset <= 1; offset++ {
			n := new(big.Int).Lsh(big.NewInt(1), bits)
			edges = append(edges, n.Add(n, big.NewInt(offset)), new(big.Int).Neg(n))
		}
	}
	return edges
}

func exactly(op builtin.Op, a, b *big.Int) *big.Int {
	c := new(big.Int)
	switch {
	case op == builtin.OpAdd:
		return c.Add(a, b)
	case op == builtin.OpSub:
		return c.Sub(a, b)
	case op == builtin.OpMul:
		return c.Mul(a, b)
	case b.Sign() == 0:
		return nil
	case op == builtin.OpDiv:
		return c.Quo(a, b)
	case op == builtin.OpRem:
		return c.Rem(a, b)
	}
	ratio := new(big.Rat).SetFrac(a, b)
	if c.Div(ratio.Num(), ratio.Denom()); op == builtin.OpMod {
		c.Sub(a, c.Mul(c, b))
	}
	return c
}

func TestIntegersAreExactOrHaveNoValue(t *testing.T) {
	for _, kind := range []core.Type{core.U32, core.U64, core.I32, core.I64} {
		for _, a := range edgeIntegers() {
			for _, b := range edgeIntegers() {
				x, xFits := encode(kind, a)
				y, yFits := encode(kind, b)
				if !xFits || !yFits {
					continue
				}
				operands := []*builtin.Expr{builtin.Variable(0, kind), builtin.Constant(kind, y)}
				for op := builtin.OpAdd; op <= builtin.OpFloorDiv; op++ {
					got, ok := builtin.Compile(&builtin.Expr{Op: op, Type: kind, Args: operands}, nil)([]core.Value{x})
					want, fits := got, false
					if exact := exactly(op, a, b); exact != nil {
						want, fits = encode(kind, exact)
					}
					require.True(t, ok == fits && (!ok || got == want), "%s: op %d of %s and %s", kind, op, a, b)
				}
				less, _ := builtin.Compile(&builtin.Expr{Op: builtin.OpLt, Type: core.Bool, Args: operands}, nil)([]core.Value{x})
				require.Equal(t, core.BoolValue(a.Cmp(b) < 0), less)
			}
		}
	}
}

func TestCastsKeepTheValueOrHaveNone(t *testing.T) {
	integers := []core.Type{core.U32, core.U64, core.I32, core.I64}
	for _, n := range edgeIntegers() {
		for _, to := range integers {
			for _, from := range integers {
				if v, fits := encode(from, n); fits {
					got, ok := apply(nil, builtin.OpCast, to, builtin.Constant(from, v))
					want, fits := encode(to, n)
					require.True(t, ok == fits && (!ok || got == want), "%s from %s to %s", n, from, to)
				}
			}
			x, _ := new(big.Float).SetInt(n).Float64()
			rounded, _ := big.NewFloat(x * 1.25).Int(nil)
			got, ok := apply(nil, builtin.OpCast, to, f64(x*1.25))
			want, fits := encode(to, rounded)
			require.True(t, ok == fits && (!ok || got == want), "%g to %s", x*1.25, to)
		}
	}
	_, ok := apply(nil, builtin.OpCast, core.I64, f64(math.NaN()))
	assert.False(t, ok)
	_, ok = apply(nil, builtin.OpCast, core.F32, f64(1e300))
	assert.False(t, ok)
}

func TestFloatsHaveTwoOrders(t *testing.T) {
	pool, minusZero := core.NewPool(), math.Copysign(0, -1)
	holds := func(op builtin.Op, a, b float64) bool {
		v, _ := apply(pool, op, core.Bool, f64(a), f64(b))
		return v != 0
	}
	assert.True(t, holds(builtin.OpEq, minusZero, 0))
	assert.True(t, holds(builtin.OpLt, minusZero, 0))
	assert.True(t, holds(builtin.OpNe, math.NaN(), math.NaN()))
	assert.True(t, holds(builtin.OpSame, math.NaN(), math.NaN()))
	assert.True(t, holds(builtin.OpGt, math.NaN(), math.Inf(1)))
	quotient, _ := apply(pool, builtin.OpDiv, core.F64, f64(0), f64(0))
	assert.Equal(t, f64(math.NaN()).Value, quotient)
	logarithm, _ := apply(pool, builtin.OpLog, core.F64, f64(0x1p-1070))
	assert.InEpsilon(t, -1070*math.Ln2, logarithm.Float(core.F64), 1e-15)
}

func TestNumbersInsideTerms(t *testing.T) {
	pool := core.NewPool()
	term := func(e *builtin.Expr) *builtin.Expr { return builtin.Constant(core.Term, pool.Box(e.Type, e.Value)) }
	for _, c := range []struct {
		op   builtin.Op
		a, b *builtin.Expr
		want string
	}{
		{builtin.OpAdd, i64(1), f64(0.5), "1.5"},
		{builtin.OpDiv, i64(7), i64(2), "3"},
		{builtin.OpPow, i64(-2), i64(63), "-9223372036854775808"},
		{builtin.OpPow, i64(2), i64(63), ""},
		{builtin.OpPow, i64(2), i64(-1), "0.5"},
		{builtin.OpMax, i64(2), f64(1.5), "2"},
		{builtin.OpAdd, i64(1), builtin.Constant(core.Symbol, pool.Symbol("a")), ""},
		{builtin.OpEq, i64(2), f64(2), "true"},
		{builtin.OpLt, f64(2), i64(2), "false"},
		{builtin.OpEq, i64(1<<53 + 1), f64(1 << 53), "false"},
	} {
		result, got := core.Term, ""
		if c.op >= builtin.OpEq {
			result = core.Bool
		}
		if v, ok := apply(pool, c.op, result, term(c.a), term(c.b)); ok {
			got = pool.Format(result, v)
		}
		assert.Equal(t, c.want, got, "%+v", c)
	}
}

func TestOnlyTheChosenBranchIsEvaluated(t *testing.T) {
	undefined := &builtin.Expr{Op: builtin.OpDiv, Type: core.I64, Args: []*builtin.Expr{i64(1), i64(0)}}
	v, ok := apply(nil, builtin.OpIf, core.I64, builtin.Constant(core.Bool, 1), i64(5), undefined)
	assert.True(t, ok && v == 5)
	_, ok = apply(nil, builtin.OpIf, core.I64, builtin.Constant(core.Bool, 0), i64(5), undefined)
	assert.False(t, ok)
}
