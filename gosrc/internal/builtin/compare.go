package builtin

import (
	"math"
	"math/big"

	"pyxlog/gosrc/internal/core"
)

func comparison(op Op, t core.Type, pool *core.Pool) binary {
	switch {
	case op == OpSame || op == OpEq && !LooselyEqual(t):
		return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(a == b), true }
	case op == OpNe && !LooselyEqual(t):
		return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(a != b), true }
	case op == OpEq || op == OpNe:
		want := op == OpEq
		if t == core.Term {
			return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(equalTerms(pool, a, b) == want), true }
		}
		return func(a, b core.Value) (core.Value, bool) {
			return core.BoolValue(a.Float(t) == b.Float(t) == want), true
		}
	case t.Integer():
		return integerOrder(op, core.Value(core.Value(0).OrderKey(t)))
	}
	// Indexed by the result of a three-way comparison, plus one.
	outcomes := [3]core.Value{
		core.BoolValue(op == OpLt || op == OpLe), core.BoolValue(op == OpLe || op == OpGe), core.BoolValue(op == OpGt || op == OpGe),
	}
	return func(a, b core.Value) (core.Value, bool) {
		if t == core.Term && pool.Kind(a) != pool.Kind(b) && equalTerms(pool, a, b) {
			return outcomes[1], true
		}
		return outcomes[pool.Compare(t, a, b)+1], true
	}
}

// integerOrder compares integers whose bits sort as unsigned once sign is flipped.
func integerOrder(op Op, sign core.Value) binary {
	switch op {
	case OpLt:
		return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(a^sign < b^sign), true }
	case OpLe:
		return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(a^sign <= b^sign), true }
	case OpGt:
		return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(a^sign > b^sign), true }
	default:
		return func(a, b core.Value) (core.Value, bool) { return core.BoolValue(a^sign >= b^sign), true }
	}
}

// equalTerms compares numbers by their exact values, and all else by identity.
func equalTerms(pool *core.Pool, a, b core.Value) bool {
	s, x, _ := pool.Scalar(a)
	t, y, _ := pool.Scalar(b)
	switch {
	case !s.Numeric() || !t.Numeric() || s.Integer() && t.Integer():
		return a == b
	case x.Float(s) != y.Float(t):
		return false
	case s == t || math.Abs(x.Float(s)) < 1<<53:
		return true
	default:
		return exactNumber(s, x).Cmp(exactNumber(t, y)) == 0
	}
}

// exactNumber converts a number that is not NaN.
func exactNumber(t core.Type, v core.Value) *big.Float {
	switch {
	case t.Float():
		return big.NewFloat(v.Float(t))
	case t.Signed():
		return new(big.Float).SetInt64(v.Int(t))
	default:
		return new(big.Float).SetUint64(uint64(v))
	}
}

// LooselyEqual reports whether OpEq and OpSame can disagree on values of type t.
func LooselyEqual(t core.Type) bool { return t.Float() || t == core.Term }
