package device

import (
	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
)

// Arithmetic evaluates circuits. No value underflows on the way, however small.
//
// A weight that is NaN, infinite or negative is refused with BadWeight. A logarithm
// below -2^38, as masks are, is a weight of 0. A device may keep what it derives from
// a circuit, so a circuit must not change once it has been evaluated.
type Arithmetic interface {
	// Weigh evaluates a batch forward, and backward too if it has seeds.
	Weigh(run *core.Run, job *CircuitJob) error
	// Differentiate evaluates one circuit at one vector of weights. It returns the
	// logarithm of the value and of its partial derivative by each weight.
	Differentiate(run *core.Run, c *circuit.Circuit, weights []float64) (logValue float64, logPartials []float64, err error)
}

// Vector is floats in the caller's memory: in F32 or F64 on the host, or else at Address on the device.
type Vector struct {
	F32 []float32
	F64 []float64

	// Work that writes the floats at Address must be done, or ordered before the legacy default stream.
	Address uintptr
	Ordinal int  // of the GPU
	Count   int  // of the floats at Address
	Single  bool // the floats at Address are 32 bits wide
}

// Len is the number of floats.
func (v Vector) Len() int { return len(v.F32) + len(v.F64) + v.Count }

// Source is a vector that leaves take their weights from.
type Source struct {
	Values Vector
	Log    bool // the values are logarithms of weights
	// Gradient, if not empty, is overwritten with the derivative by each value of the
	// sum of seed times log value over all lanes. A weight of 0 gets its derivative
	// too, held to the range of the float. A lane whose value is 0 adds nothing.
	Gradient Vector
}

// Ref names a weight: twice its place in the job's sources laid end to end, plus 1
// for one minus that weight.
type Ref int32

// Group is the lanes of a batch that share a circuit.
type Group struct {
	Circuit *circuit.Circuit
	Lanes   []int32 // the place of each lane in LogValues and Seeds
	Refs    []Ref   // Circuit.Slots for the first lane, then for the second, and so on
}

// CircuitJob is a batch of circuit evaluations, each called a lane.
type CircuitJob struct {
	Sources   []Source
	Groups    []Group
	LogValues Vector // receives the logarithm of each lane's value
	Seeds     Vector // empty for a forward pass alone
	// LogDivisors, if not empty, has for each lane the logarithm of a number that takes the
	// place of its value as the divisor of its derivatives. With zeros, gradients are those
	// of seed times value, also where the value is 0.
	LogDivisors Vector
}
