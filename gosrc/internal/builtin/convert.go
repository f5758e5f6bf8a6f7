package builtin

import (
	"math"

	"pyxlog/gosrc/internal/core"
)

func conversion(from, to core.Type, pool *core.Pool) unary {
	return func(a core.Value) (core.Value, bool) { return convert(from, to, a, pool) }
}

// convert is cast. A bool counts as 0 or 1.
func convert(from, to core.Type, v core.Value, pool *core.Pool) (core.Value, bool) {
	if from == core.Term && to != core.Term {
		from, v, _ = pool.Scalar(v)
	}
	switch {
	case from == to:
		return v, true
	case to == core.Term:
		return pool.Box(from, v), true
	case from > core.Bool || to > core.Bool:
		return 0, false
	case to == core.Bool:
		x := v.Float(from)
		return core.BoolValue(x == 1), x == 0 || x == 1
	case to.Float():
		return toFloat(from, to, v)
	case from.Float():
		return truncate(v.Float(from), to)
	case from == core.U64 && v > math.MaxInt64:
		return 0, false
	default:
		return core.IntValue(to, v.Int(from))
	}
}

func toFloat(from, to core.Type, v core.Value) (core.Value, bool) {
	x := v.Float(from)
	if to == core.F32 && from == core.U64 { // going through f64 would round twice
		x = float64(float32(uint64(v)))
	} else if to == core.F32 && from == core.I64 {
		x = float64(float32(int64(v)))
	}
	result := core.FloatValue(to, x)
	return result, math.IsInf(result.Float(to), 0) == math.IsInf(x, 0)
}

func truncate(x float64, to core.Type) (core.Value, bool) {
	switch {
	case x >= -0x1p63 && x < 0x1p63:
		return core.IntValue(to, int64(x))
	case x > 0 && x < 0x1p64:
		return core.Value(uint64(x)), to == core.U64
	default:
		return 0, false
	}
}

func termUnary(op Op, pool *core.Pool) unary {
	onFloat, onSigned, onUnsigned := floatUnary(op, core.F64), integerUnary(op, core.I64), integerUnary(op, core.U64)
	alwaysFloat := op == OpExp || op == OpLog || op == OpSqrt
	return func(a core.Value) (core.Value, bool) {
		t, x, _ := pool.Scalar(a)
		var ok bool
		switch {
		case !t.Numeric():
		case t == core.F64 || alwaysFloat:
			x, ok = onFloat(core.FloatValue(core.F64, x.Float(t)))
			t = core.F64
		case t == core.I64:
			x, ok = onSigned(x)
		default:
			x, ok = onUnsigned(x)
		}
		return boxed(pool, t, x, ok)
	}
}

func termBinary(op Op, pool *core.Pool) binary {
	onFloats, onSigned, onUnsigned := floatBinary(op, core.F64), integerBinary(op, core.I64), integerBinary(op, core.U64)
	return func(a, b core.Value) (core.Value, bool) {
		s, x, _ := pool.Scalar(a)
		t, y, _ := pool.Scalar(b)
		var ok bool
		switch {
		case !s.Numeric() || !t.Numeric():
		case s == core.F64 || t == core.F64 || op == OpPow && t == core.I64 && int64(y) < 0:
			x, ok = onFloats(core.FloatValue(core.F64, x.Float(s)), core.FloatValue(core.F64, y.Float(t)))
			t = core.F64
		case s == core.I64 && t == core.I64:
			x, ok = onSigned(x, y)
		case x.Float(s) >= 0 && y.Float(t) >= 0:
			x, ok = onUnsigned(x, y)
			t = core.U64
		}
		return boxed(pool, t, x, ok)
	}
}

func boxed(pool *core.Pool, t core.Type, v core.Value, ok bool) (core.Value, bool) {
	if !ok {
		return 0, false
	}
	return pool.Box(t, v), true
}
