package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Network describes one nn/4 declaration.
type Network struct {
	Name           string `json:"name"`
	Predicate      string `json:"predicate"`
	PredicateArity int    `json:"predicate_arity"`
	InputArity     int    `json:"input_arity"`
	Labels         []any  `json:"labels"`
}

// Networks lists the program's nn/4 declarations.
func (p *Program) Networks() []Network { return nil }

// Vector is floats in the caller's memory, on the host or on the program's device.
type Vector = device.Vector

// Weights is a network's output: a row for each requested input and a column for each
// label, as probabilities or their logarithms, with room for the gradient if it is wanted.
type Weights = device.Source

// NetworkRequest asks for one call of a network.
type NetworkRequest struct {
	Network string
	Arity   int
	Labels  int
	Inputs  []int64 // distinct rows of Arity indexes into the tensor source
}

// Batch is goals with their certified circuits, waiting for the networks' outputs.
type Batch struct {
	Requests []NetworkRequest
	// Goals is the number of goals. Lanes is the same, or twice that if the program has
	// evidence or constraints. Lane i is then goal i with the evidence, lane Goals+i the
	// evidence alone, and the goal's log-probability their difference.
	Goals, Lanes int
	Warnings     []*Error
}

// Prepare grounds and compiles goals, or finds their circuits in the cache. A goal is a
// ground atom, "not atom", or several of these between commas. One that can never hold is an error.
func (p *Program) Prepare(ctx context.Context, goals []string) (*Batch, error) {
	return nil, core.Errorf(core.Internal, "not built")
}

// Evaluate writes each lane's log-probability to logValues, given one Weights for each
// request. With seeds, one for each lane, it also fills each Weights' Gradient with the
// derivative of the sum of seed times log-probability. It may be called again.
func (b *Batch) Evaluate(ctx context.Context, outputs []Weights, logValues, seeds Vector) error {
	return core.Errorf(core.Internal, "not built")
}
