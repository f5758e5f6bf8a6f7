// Package core holds what every stage shares: values, tables, diagnostics and budgets.
//
// A value is 64 raw bits whose meaning comes from the type of its place. Two
// values of one type are the same value exactly when their bits are equal, so
// joins and duplicate removal never need the type.
package core

import (
	"cmp"
	"math"
)

// Type is the run-time type of a column, a variable or an expression.
type Type uint8

// The scalar types, and Term, which stands for list<T>, term, compound and predref.
const (
	U32 Type = iota
	U64
	I32
	I64
	F32
	F64
	Bool
	Symbol
	Term
)

var typeNames = [...]string{"u32", "u64", "i32", "i64", "f32", "f64", "bool", "symbol", "term"}

func (t Type) String() string { return typeNames[t] }

// TypeNamed is the inverse of Type.String.
func TypeNamed(name string) (Type, bool) {
	for t, known := range typeNames {
		if known == name {
			return Type(t), true
		}
	}
	return 0, false
}

// Wide reports whether the type needs 64 bits. The others leave a Value's upper half zero.
func (t Type) Wide() bool { return t == U64 || t == I64 || t == F64 }

// Integer reports whether the type is one of the four integer types.
func (t Type) Integer() bool { return t <= I64 }

// Signed reports whether the type is a signed integer type.
func (t Type) Signed() bool { return t == I32 || t == I64 }

// Float reports whether the type is f32 or f64.
func (t Type) Float() bool { return t == F32 || t == F64 }

// Numeric reports whether the type is an integer or a float type.
func (t Type) Numeric() bool { return t <= F64 }

// Value is the bits of a number in its own width, 0 or 1 for a bool, or an id in a Pool.
type Value uint64

// Every NaN is stored as one of these, so that equal bits mean equal values.
const (
	nan32 Value = 0x7fc00000
	nan64 Value = 0x7ff8000000000000
)

// IntValue encodes n as the integer type t, and reports whether it fits.
func IntValue(t Type, n int64) (Value, bool) {
	switch t {
	case U32:
		return Value(uint32(n)), n == int64(uint32(n))
	case I32:
		return Value(uint32(n)), n == int64(int32(n))
	case U64:
		return Value(n), n >= 0
	default:
		return Value(n), true
	}
}

// FloatValue encodes x as the float type t.
func FloatValue(t Type, x float64) Value {
	switch {
	case t == F32 && math.IsNaN(x):
		return nan32
	case t == F32:
		return Value(math.Float32bits(float32(x)))
	case math.IsNaN(x):
		return nan64
	default:
		return Value(math.Float64bits(x))
	}
}

// BoolValue encodes b.
func BoolValue(b bool) Value {
	if b {
		return 1
	}
	return 0
}

// Int decodes a value of the integer type t. A u64 past the range of int64 wraps.
func (v Value) Int(t Type) int64 {
	if t == I32 {
		return int64(int32(v))
	}
	return int64(v)
}

// Float decodes a value of any numeric type t to the nearest float64.
func (v Value) Float(t Type) float64 {
	switch t {
	case F32:
		return float64(math.Float32frombits(uint32(v)))
	case F64:
		return math.Float64frombits(uint64(v))
	case U64:
		return float64(uint64(v))
	default:
		return float64(v.Int(t))
	}
}

// OrderKey maps a number or a bool to an unsigned key that sorts as the value
// does, floats in IEEE 754's total order. Ids are returned unchanged.
func (v Value) OrderKey(t Type) uint64 {
	switch t {
	case I32:
		return uint64(v) ^ 1<<31
	case I64:
		return uint64(v) ^ 1<<63
	case F32:
		return uint64(uint32(v) ^ (uint32(int32(v)>>31) | 1<<31))
	case F64:
		return uint64(v) ^ (uint64(int64(v)>>63) | 1<<63)
	default:
		return uint64(v)
	}
}

// Compare orders two values of type t: numbers by the total order, symbols by
// their text and terms by the standard order.
func (p *Pool) Compare(t Type, a, b Value) int {
	switch {
	case a == b:
		return 0
	case t == Symbol:
		return cmp.Compare(p.Text(a), p.Text(b))
	case t == Term:
		return p.compareTerms(a, b)
	default:
		return cmp.Compare(a.OrderKey(t), b.OrderKey(t))
	}
}
