package builtin

import (
	"math"

	"pyxlog/gosrc/internal/core"
)

// An f32 is computed in f64 and then rounded. For the four operations and the square
// root that gives the correctly rounded result, as f64 has over twice the digits.

var floatFunctions = map[Op]func(float64) float64{
	OpNeg: func(x float64) float64 { return -x },
	OpAbs: math.Abs, OpExp: math.Exp, OpLog: logarithm, OpSqrt: math.Sqrt,
	OpFloor: math.Floor, OpCeil: math.Ceil, OpRound: math.Round,
}

var floatOperators = map[Op]func(x, y float64) float64{
	OpRem: math.Mod, OpPow: math.Pow,
	OpFloorDiv: func(x, y float64) float64 { return math.Floor(x / y) },
	OpMod: func(x, y float64) float64 {
		remainder := math.Mod(x, y)
		if remainder != 0 && remainder < 0 != (y < 0) {
			remainder += y
		}
		return remainder
	},
}

// logarithm scales subnormal numbers up, as math.Log's assembly takes them for normal ones.
func logarithm(x float64) float64 {
	if x > 0 && x < 0x1p-1022 {
		return math.Log(x*0x1p64) - 64*math.Ln2
	}
	return math.Log(x)
}

func floatUnary(op Op, t core.Type) unary {
	f := floatFunctions[op]
	return func(a core.Value) (core.Value, bool) { return core.FloatValue(t, f(a.Float(t))), true }
}

func floatBinary(op Op, t core.Type) binary {
	switch op {
	case OpAdd:
		return func(a, b core.Value) (core.Value, bool) { return core.FloatValue(t, a.Float(t)+b.Float(t)), true }
	case OpSub:
		return func(a, b core.Value) (core.Value, bool) { return core.FloatValue(t, a.Float(t)-b.Float(t)), true }
	case OpMul:
		return func(a, b core.Value) (core.Value, bool) { return core.FloatValue(t, a.Float(t)*b.Float(t)), true }
	case OpDiv:
		return func(a, b core.Value) (core.Value, bool) { return core.FloatValue(t, a.Float(t)/b.Float(t)), true }
	}
	f := floatOperators[op]
	return func(a, b core.Value) (core.Value, bool) { return core.FloatValue(t, f(a.Float(t), b.Float(t))), true }
}
