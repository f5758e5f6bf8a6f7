package builtin

import (
	bytes "encoding/binary"
	"math"
	"math/big"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// AppendState appends a key for what a group holds. Groups with the same key give the
// same result, now and after the same further values.
func (a *Accumulator) AppendState(dst []byte, group int) []byte {
	word := bytes.LittleEndian.AppendUint64
	switch a.op {
	case Count:
		return word(dst, peek(a.counts, group))
	case Min, Max:
		best := peek(a.extremes, group)
		return word(append(dst, byte(core.BoolValue(best.set))), uint64(best.value))
	case Sum:
		integers, floats := peek(a.integers, group), peek(a.floats, group)
		dst = word(word(append(dst, byte(core.BoolValue(peek(a.extremes, group).set))), integers.high), integers.low)
		dst = word(dst, uint64(core.FloatValue(core.F64, floats.nonFinite)))
		if high, low := twoSum(floats.high, floats.low); floats.rest == nil && !math.IsNaN(low) {
			return word(word(append(dst, 0), math.Float64bits(high)), math.Float64bits(low))
		}
		var total floatSum
		total.spill(big.NewFloat(floats.high))
		total.spill(big.NewFloat(floats.low))
		if floats.rest != nil {
			total.spill(floats.rest)
		}
		return append(total.rest.Append(append(dst, 1), 'p', 0), ' ')
	default:
		values := slices.Sorted(slices.Values(peek(a.lists, group)))
		dst = word(dst, uint64(len(values)))
		for _, v := range values {
			dst = word(dst, uint64(v))
		}
		return dst
	}
}
