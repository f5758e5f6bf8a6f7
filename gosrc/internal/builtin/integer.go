package builtin

import (
	"math"
	"math/bits"

	"pyxlog/gosrc/internal/core"
)

func integerUnary(op Op, t core.Type) unary {
	subtract := integerBinary(OpSub, t)
	switch {
	case op == OpNeg:
		return func(a core.Value) (core.Value, bool) { return subtract(0, a) }
	case op == OpAbs && t.Signed():
		return func(a core.Value) (core.Value, bool) {
			if a.Int(t) < 0 {
				return subtract(0, a)
			}
			return a, true
		}
	default: // rounding, and the size of an unsigned number
		return identity
	}
}

func identity(a core.Value) (core.Value, bool) { return a, true }

func integerBinary(op Op, t core.Type) binary {
	switch t {
	case core.U32:
		return unsignedBinary(op, math.MaxUint32)
	case core.U64:
		return unsignedBinary(op, math.MaxUint64)
	case core.I64:
		return signedBinary(op)
	}
	wide := signedBinary(op)
	return func(a, b core.Value) (core.Value, bool) {
		c, ok := wide(core.Value(int32(a)), core.Value(int32(b)))
		return core.Value(uint32(c)), ok && c == core.Value(int32(c))
	}
}

func unsignedBinary(op Op, most core.Value) binary {
	switch op {
	case OpAdd:
		return func(a, b core.Value) (core.Value, bool) { return a + b, b <= most-a }
	case OpSub:
		return func(a, b core.Value) (core.Value, bool) { return a - b, b <= a }
	case OpMul:
		return func(a, b core.Value) (core.Value, bool) {
			high, low := bits.Mul64(uint64(a), uint64(b))
			return core.Value(low), high == 0 && core.Value(low) <= most
		}
	case OpDiv, OpFloorDiv:
		return func(a, b core.Value) (core.Value, bool) { return a / max(b, 1), b != 0 }
	case OpPow:
		return power(unsignedBinary(OpMul, most))
	default:
		return func(a, b core.Value) (core.Value, bool) { return a % max(b, 1), b != 0 }
	}
}

func signedBinary(op Op) binary {
	switch op {
	case OpAdd:
		return func(a, b core.Value) (core.Value, bool) { c := a + b; return c, int64((a^c)&(b^c)) >= 0 }
	case OpSub:
		return func(a, b core.Value) (core.Value, bool) { c := a - b; return c, int64((a^b)&(a^c)) >= 0 }
	case OpMul:
		return func(a, b core.Value) (core.Value, bool) {
			high, low := bits.Mul64(uint64(a), uint64(b))
			high -= uint64(int64(a)>>63)&uint64(b) + uint64(int64(b)>>63)&uint64(a)
			return core.Value(low), int64(high) == int64(low)>>63
		}
	case OpPow:
		raise := power(signedBinary(OpMul))
		return func(a, b core.Value) (core.Value, bool) {
			c, ok := raise(a, b)
			return c, ok && int64(b) >= 0
		}
	default:
		return signedDivision(op == OpDiv || op == OpFloorDiv, op == OpMod || op == OpFloorDiv)
	}
}

func signedDivision(wantQuotient, roundDown bool) binary {
	return func(a, b core.Value) (core.Value, bool) {
		x, y := int64(a), int64(b)
		if y == 0 {
			return 0, false
		}
		quotient, remainder := x/y, x%y
		if roundDown && remainder != 0 && remainder^y < 0 {
			quotient, remainder = quotient-1, remainder+y
		}
		if wantQuotient {
			return core.Value(quotient), x != math.MinInt64 || y != -1
		}
		return core.Value(remainder), true
	}
}

// power raises by squaring, from the exponent's top bit, so that no step is larger than the result.
func power(multiply binary) binary {
	return func(base, exponent core.Value) (core.Value, bool) {
		result, ok := core.Value(1), true
		for bit := bits.Len64(uint64(exponent)) - 1; bit >= 0 && ok; bit-- {
			if result, ok = multiply(result, result); ok && exponent>>bit&1 != 0 {
				result, ok = multiply(result, base)
			}
		}
		return result, ok
	}
}

// Plus is plus(A, B, Sum), which computes any one of them from the others.
var Plus = &Predicate{
	Name: "plus", Types: []core.Type{core.I64, core.I64, core.I64}, Modes: twoOfThree, Growing: twoOfThree,
	Solve: solver(func(c call) {
		place, op, a, b := 2, OpAdd, c.args[0], c.args[1]
		if !c.has(0) {
			place, op, a = 0, OpSub, c.args[2]
		} else if !c.has(1) {
			place, op, a, b = 1, OpSub, c.args[2], c.args[0]
		}
		if v, ok := signedBinary(op)(a, b); ok {
			c.answer(place, v)
		}
	}),
}

var twoOfThree = []Mode{places(0, 1), places(0, 2), places(1, 2)}
