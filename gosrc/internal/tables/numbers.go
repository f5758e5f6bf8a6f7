package tables

import (
	"math"
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
)

type integer interface {
	int8 | int16 | int32 | int64 | int | uint8 | uint16 | uint32 | uint64 | uint
}

type number = pages.Number

// numbers is a slice of any number type.
type numbers interface {
	len() int
	at(row int) any
	// natural is the engine's type for these numbers.
	natural() core.Type
	slice(from, to int) any
	// convert stores the numbers in column, from its row first on. It returns the place of the first that does not fit, or -1.
	convert(column *core.Column, first int, pool *core.Pool) int
}

type numbersOf[T number] struct {
	values []T
	typ    core.Type
}

// asNumbers returns nil unless values is a slice of numbers or of bool.
func asNumbers(values any) numbers {
	switch v := values.(type) {
	case []int8:
		return numbersOf[int8]{v, core.I64}
	case []int16:
		return numbersOf[int16]{v, core.I64}
	case []int32:
		return numbersOf[int32]{v, core.I32}
	case []int64:
		return numbersOf[int64]{v, core.I64}
	case []int:
		return numbersOf[int]{v, core.I64}
	case []uint8:
		return numbersOf[uint8]{v, core.I64}
	case []uint16:
		return numbersOf[uint16]{v, core.I64}
	case []uint32:
		return numbersOf[uint32]{v, core.U32}
	case []uint64:
		return numbersOf[uint64]{v, core.U64}
	case []uint:
		return numbersOf[uint]{v, core.U64}
	case []float32:
		return numbersOf[float32]{v, core.F32}
	case []float64:
		return numbersOf[float64]{v, core.F64}
	case numbers:
		return v
	case []bool:
		return numbersOf[uint8]{unsafe.Slice((*uint8)(unsafe.Pointer(unsafe.SliceData(v))), len(v)), core.Bool}
	default:
		return nil
	}
}

func (n numbersOf[T]) len() int           { return len(n.values) }
func (n numbersOf[T]) at(row int) any     { return n.values[row] }
func (n numbersOf[T]) natural() core.Type { return n.typ }

func (n numbersOf[T]) slice(from, to int) any { return numbersOf[T]{n.values[from:to], n.typ} }

func (n numbersOf[T]) convert(column *core.Column, first int, pool *core.Pool) int {
	switch floats, isF64 := any(n.values).([]float64); {
	case column.Type == core.U32:
		return toIntegers(column.Narrow[first:], n.values, math.MaxUint32+1)
	case column.Type == core.I32:
		return toIntegers(reinterpret[int32](column.Narrow[first:]), n.values, math.MaxInt32+1)
	case column.Type == core.U64:
		return toIntegers(column.Wide[first:], n.values, math.MaxUint64+1)
	case column.Type == core.I64:
		return toIntegers(reinterpret[int64](column.Wide[first:]), n.values, math.MaxInt64+1)
	case column.Type == core.F64 && isF64:
		for i, out := 0, column.Wide[first:][:len(floats)]; i < len(out); i++ {
			out[i] = uint64(core.FloatValue(core.F64, floats[i]))
		}
		return -1
	}
	for i, x := range n.values {
		v, ok := n.value(column.Type, x, pool)
		if !ok {
			return i
		}
		set(column, first+i, v)
	}
	return -1
}

// toIntegers converts exactly, or returns the first place where it cannot. Every To is below limit.
func toIntegers[To integer, From number](out []To, values []From, limit float64) int {
	if same, ok := any(values).([]To); ok {
		copy(out, same)
		return -1
	}
	out = out[:len(values)]
	isFloat := From(1)/2 != 0
	for i, x := range values {
		n := To(x)
		if From(n) != x || (n < 0) != (x < 0) || isFloat && float64(x) >= limit {
			return i
		}
		out[i] = n
	}
	return -1
}

// value converts x to a type that is not an integer. Floats may round to f32; integers may not round.
func (n numbersOf[T]) value(t core.Type, x T, pool *core.Pool) (core.Value, bool) {
	switch {
	case t == core.Bool:
		return core.BoolValue(x == 1), x == 0 || x == 1
	case t == core.Term && n.typ.Float():
		return pool.Box(core.F64, core.FloatValue(core.F64, float64(x))), true
	case t == core.Term && n.typ.Signed():
		return pool.Box(core.I64, core.Value(int64(x))), true
	case t == core.Term:
		return pool.Box(n.typ, core.Value(x)), true
	case t == core.Symbol:
		return 0, false
	}
	v := core.FloatValue(t, float64(x))
	if n.typ.Float() {
		return v, math.IsInf(v.Float(t), 0) == math.IsInf(float64(x), 0)
	}
	return v, T(v.Float(t)) == x
}
