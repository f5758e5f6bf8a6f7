// Package tape turns a circuit into the program that every device runs to evaluate it.
//
// A step reads only constants, leaves and earlier steps, so any order of work that
// respects that gives the same values.
package tape

import (
	"math"
	"unsafe"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
)

// Cell indexes the values of a tape: two constants, the leaves, and one for each step.
type Cell int32

// The constants 1 and 0, and the first of the leaves.
const (
	One Cell = iota
	Zero
	FirstLeaf
)

// Term is the product of two cells.
type Term struct{ A, B Cell }

const (
	// maxTerms bounds one step. A longer sum becomes a tree of steps, so that its
	// rounding error grows with the logarithm of its length.
	maxTerms = 64
	// stride is the number of steps or nodes handled between two looks at the signal to stop.
	stride = 1 << 14
)

// Tape is a circuit and its derivatives as one straight-line program. Every step
// adds up 1 to maxTerms products of two earlier cells. The derivative by a cell is
// such a sum too, so both passes share one kernel and nothing is ever divided.
type Tape struct {
	Slots    int
	Terms    []Term
	Starts   []int32 // step i adds Terms[Starts[i]:Starts[i+1]]
	Forward  int     // the steps that the value needs; the others give the partials
	Root     Cell
	Partials []Cell // the derivative of the root by each leaf
}

// Steps is the number of steps.
func (t *Tape) Steps() int { return len(t.Starts) - 1 }

// CellOf is the cell that a step writes.
func (t *Tape) CellOf(step int) Cell { return FirstLeaf + Cell(t.Slots+step) }

// Cells is the number of cells.
func (t *Tape) Cells() int { return int(t.CellOf(t.Steps())) }

// Bytes is the memory that the tape holds.
func (t *Tape) Bytes() int64 { return int64(8*cap(t.Terms) + 4*cap(t.Starts) + 4*cap(t.Partials)) }

// recorder writes a tape, and charges the run as it grows.
type recorder struct {
	Tape
	run *core.Run
	// nodes holds each node's value as a term. A product stays one until another
	// product needs it in a cell, so the sums above it multiply and add in one step.
	nodes   []Term
	factors []Cell
}

// Record returns the circuit's tape, whose bytes stay charged to run.
func Record(run *core.Run, c *circuit.Circuit) *Tape {
	r := recorder{Tape: Tape{Slots: c.Slots}, run: run}
	r.Starts = append(reserve(run, r.Starts, len(c.Product)/2+1), 0)
	r.Terms = reserve(run, r.Terms, len(c.Children)/2)
	r.recordValue(c)
	r.recordPartials()
	finished := r.Tape
	return &finished
}

func (r *recorder) recordValue(c *circuit.Circuit) {
	r.nodes = reserve(r.run, r.nodes, c.Nodes())
	for leaf := range Cell(c.Slots) {
		r.nodes = append(r.nodes, Term{FirstLeaf + leaf, One})
	}
	for i, product := range c.Product {
		if i%stride == 0 {
			r.run.Poll()
		}
		switch children := c.Children[c.Starts[i]:c.Starts[i+1]]; {
		case len(children) == 1:
			r.nodes = append(r.nodes, r.nodes[children[0]])
		case product:
			r.nodes = append(r.nodes, r.product(children))
		default:
			first, sum := r.openSum(len(children))
			for j, child := range children {
				r.Terms[first+j] = r.nodes[child]
			}
			r.nodes = append(r.nodes, Term{sum, One})
		}
	}
	r.Root, r.Forward = r.inCell(c.Root), r.Steps()
	release(r.run, &r.nodes)
	release(r.run, &r.factors)
}

// product multiplies the children in a balanced tree, and returns its last multiplication undone.
func (r *recorder) product(children []circuit.Node) Term {
	if len(children) == 0 {
		return Term{One, One}
	}
	r.factors = reserve(r.run, r.factors[:0], 2*len(children))
	queue := r.factors
	for _, child := range children {
		queue = append(queue, r.inCell(child))
	}
	for len(queue) > 2 {
		queue = append(queue[2:], r.multiply(Term{queue[0], queue[1]}))
	}
	return Term{queue[0], queue[1]}
}

// inCell returns a cell that holds the node's value.
func (r *recorder) inCell(node circuit.Node) Cell {
	if r.nodes[node].B != One {
		r.nodes[node] = Term{r.multiply(r.nodes[node]), One}
	}
	return r.nodes[node].A
}

func (r *recorder) multiply(t Term) Cell {
	first, product := r.openSum(1)
	r.Terms[first] = t
	return product
}

// joins is the number of steps before the last in a sum of n terms.
func joins(n int) int { return (n - 2) / (maxTerms - 1) }

// openSum adds the steps for a sum of n terms, which the caller writes from Terms[first] on.
func (r *recorder) openSum(n int) (first int, sum Cell) {
	first = len(r.Terms)
	if n == 0 {
		return first, Zero
	}
	r.reserve(n+joins(n), 1+joins(n))
	r.Terms = r.Terms[:first+n]
	for i := range joins(n) {
		r.Terms = append(r.Terms, Term{r.CellOf(r.Steps()), One})
		r.Starts = append(r.Starts, int32(first+(i+1)*maxTerms))
	}
	r.Starts = append(r.Starts, int32(len(r.Terms)))
	return first, r.CellOf(r.Steps() - 1)
}

func (r *recorder) reserve(terms, steps int) {
	if r.Slots+len(r.Terms)+terms > math.MaxInt32-int(FirstLeaf) {
		core.Throw(core.Errorf(core.CapacityExceeded, "the circuit is too large to evaluate: it needs over %d multiplications", math.MaxInt32).
			Fix("use the mc engine, or narrow the rules and queries"))
	}
	r.Terms, r.Starts = reserve(r.run, r.Terms, terms), reserve(r.run, r.Starts, steps)
}

// recordPartials transposes the steps so far. The derivative by a cell is the sum, over
// the terms that use it, of the other factor times the derivative by the term's step.
func (r *recorder) recordPartials() {
	cells := r.Cells()
	next := reserve[int32](r.run, nil, cells)[:cells] // first the uses of each cell, then where its next term goes
	partials := reserve[Cell](r.run, nil, cells)[:cells]
	for _, t := range r.Terms {
		next[t.A]++
		next[t.B]++
	}
	next[r.Root]++
	terms, steps := 0, 0
	for _, uses := range next[FirstLeaf:] {
		terms, steps = terms+int(uses)+joins(int(uses)), steps+1+joins(int(uses))
	}
	r.reserve(terms, steps)
	for c := Cell(cells - 1); c >= FirstLeaf; c-- {
		first, sum := r.openSum(int(next[c]))
		next[c], partials[c] = int32(first), sum
	}

	add := func(to Cell, t Term) {
		if to >= FirstLeaf {
			r.Terms[next[to]] = t
			next[to]++
		}
	}
	add(r.Root, Term{One, One})
	for step := range r.Forward {
		if step%stride == 0 {
			r.run.Poll()
		}
		partial := partials[r.CellOf(step)]
		for _, t := range r.Terms[r.Starts[step]:r.Starts[step+1]] {
			add(t.A, Term{partial, t.B})
			add(t.B, Term{partial, t.A})
		}
	}
	r.Partials = append(reserve(r.run, r.Partials, r.Slots), partials[FirstLeaf:][:r.Slots]...)
	release(r.run, &next)
	release(r.run, &partials)
}

// reserve returns s with room for n more items, and charges run for what it grew by.
func reserve[T any](run *core.Run, s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	size := max(len(s)+n, cap(s)+cap(s)/2)
	run.Charge(int64(size) * int64(unsafe.Sizeof(s[0])))
	grown := append(make([]T, 0, size), s...)
	release(run, &s)
	return grown
}

// release drops a slice that reserve made.
func release[T any](run *core.Run, s *[]T) {
	run.Release(int64(cap(*s)) * int64(unsafe.Sizeof((*s)[0])))
	*s = nil
}
