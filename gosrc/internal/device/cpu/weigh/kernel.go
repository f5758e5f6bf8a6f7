package weigh

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/tape"
)

// stride is the number of steps run between two looks at the signal to stop.
const stride = 1 << 14

// quadLanes is the number of lanes that the vector kernel runs at once.
const quadLanes = 4

// quad is a number in each of four lanes, and fills one cache line. The exponents
// are floats because AVX2 has no maximum of 64-bit integers.
type quad struct{ mantissas, exponents [quadLanes]float64 }

func (q *quad) get(lane int) number { return number{q.mantissas[lane], int64(q.exponents[lane])} }

func (q *quad) set(lane int, n number) {
	q.mantissas[lane], q.exponents[lane] = n.mantissa, float64(n.exponent)
}

var oneQuad, zeroQuad = broadcast(one), broadcast(zero)

func broadcast(n number) (q quad) {
	for lane := range quadLanes {
		q.set(lane, n)
	}
	return q
}

// A kernel runs the steps whose terms starts marks off, and writes their values to
// out, which is a part of cells.
type kernel[T any] func(cells, out []T, terms []tape.Term, starts []int32)

// play runs a tape's first steps on cells whose constants and leaves are set.
func play[T any](run *core.Run, t *tape.Tape, steps int, cells []T, k kernel[T]) {
	for from := 0; from < steps; from += stride {
		run.Poll()
		to := min(from+stride, steps)
		k(cells, cells[t.CellOf(from):t.CellOf(to)], t.Terms, t.Starts[from:to+1])
	}
}

// addProducts is the portable kernel. It aligns a step's products to the largest
// exponent among them, so only what is 2^1023 times smaller than the sum is lost.
func addProducts(cells, out []number, terms []tape.Term, starts []int32) {
	for i := range out {
		step := terms[starts[i]:starts[i+1]]
		top := int64(zeroExponent)
		for _, t := range step {
			top = max(top, cells[t.A].exponent+cells[t.B].exponent)
		}
		sum := 0.0
		for _, t := range step {
			a, b := cells[t.A], cells[t.B]
			scale := math.Float64frombits(uint64(max(a.exponent+b.exponent-top+bias, 0)) << fractionBits)
			sum += a.mantissa * b.mantissa * scale
		}
		out[i] = scaled(sum, top)
	}
}
