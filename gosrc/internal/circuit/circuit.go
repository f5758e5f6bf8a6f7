// Package circuit compiles a question about a ground program into an arithmetic circuit.
//
// A Circuit that leaves this package has been certified: it is a smooth
// Decision-DNNF that is equivalent to the question's source formula. Its structure
// does not depend on any probability.
//
// Package formula builds the source formula, package search solves it by one of several
// plans that race here, the solution is smoothed and levelized here, and package proof checks the result.
package circuit

import "pyxlog/gosrc/internal/proof"

// Node indexes a circuit's nodes. The first Slots nodes are its leaves.
type Node = proof.Node

// Circuit is a levelized sum-product circuit over a vector of non-negative weights.
//
// The weights are first those of the outcomes of the question's choices, in order, and last
// two for each asked atom: for "true" and for "not true". Any between them must be 1: they
// belong to the formula's guesses, which have one value in each world. The circuit's
// value is the sum, over the worlds that agree with what is given, of the product
// of the weights of the world's outcomes and of its asked atoms' values.
type Circuit struct {
	// Slots is the number of weights; node i < Slots is weight i.
	Slots int
	// Product says of inner node Slots+i whether it multiplies its children or adds
	// them. A product of none is 1, and a sum of none is 0.
	Product []bool
	// The children of inner node Slots+i are Children[Starts[i]:Starts[i+1]].
	Starts   []int32
	Children []Node
	// Level k is the inner nodes from Levels[k] up to Levels[k+1], counted as in
	// Product. Their children are leaves or lie in earlier levels.
	Levels []int32
	Root   Node
}

// Nodes is the number of nodes, leaves included.
func (c *Circuit) Nodes() int { return c.Slots + len(c.Product) }

// Bytes is the memory that the circuit holds.
func (c *Circuit) Bytes() int64 {
	return int64(len(c.Product) + 4*(len(c.Starts)+len(c.Children)+len(c.Levels)))
}
