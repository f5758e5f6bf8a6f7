package relational

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/plan"
)

var sketchRows = driver.Kernel{Family: "rows", Name: "rows_sketch"}

// sketchSize is SKETCH in kernels/rows.cu. It estimates to about an eighth.
const sketchSize = 64

// fewRows is too few for the order of a join to repay measuring them.
const fewRows = 32

// shapeOf describes a relation that has, or is expected to get, some number of rows. Every order of
// columns costs the same here, and a cyclic body is always worth joining by variables.
func shapeOf(s *driver.Scope, r *relation, expected int) plan.Shape {
	n, arity := float64(max(r.n, expected)), len(r.types)
	shape := plan.Shape{Rows: n, Largest: math.Inf(1), Set: arity - 1}
	if r.n <= fewRows {
		shape.Distinct = slices.Repeat([]float64{math.Pow(n, 2/float64(arity+1))}, arity)
		return shape
	}
	if r.distinct.Load() == nil {
		sketches := driver.Zeros[[sketchSize]uint32](s, arity)
		s.Launch(sketchRows, s.Over(r.n), r.rows(), r.n, sketches)
		var distinct []float64
		for _, sketch := range sketches.Download(s) {
			distinct = append(distinct, min(estimate(sketch), float64(r.n)))
		}
		r.distinct.Store(&distinct)
	}
	shape.Distinct = *r.distinct.Load()
	return shape
}

// estimate is HyperLogLog's, which counts the empty registers while there are many.
func estimate(sketch [sketchSize]uint32) float64 {
	const correction = 0.709 // for this size
	var sum, empty float64
	for _, zeros := range sketch {
		sum += math.Ldexp(1, -int(zeros))
		empty += float64(flag(zeros == 0))
	}
	if raw := correction * sketchSize * sketchSize / sum; raw > 2.5*sketchSize || empty == 0 {
		return raw
	}
	return sketchSize * math.Log(sketchSize/empty)
}
