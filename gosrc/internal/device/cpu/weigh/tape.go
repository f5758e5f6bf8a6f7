package weigh

import (
	"math"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
)

// cell indexes the values of a tape: two constants, the leaves, and one for each step.
type cell int32

const (
	oneCell cell = iota
	zeroCell
	firstLeaf
)

// term is the product of two cells.
type term struct{ a, b cell }

const (
	// maxTerms bounds one step. A longer sum becomes a tree of steps, so that its
	// rounding error grows with the logarithm of its length.
	maxTerms = 64
	// stride is the number of steps or nodes handled between two looks at the signal to stop.
	stride = 1 << 14
)

// tape is a circuit and its derivatives as one straight-line program. Every step
// adds up 1 to maxTerms products of two earlier cells. The derivative by a cell is
// such a sum too, so both passes share one kernel and nothing is ever divided.
type tape struct {
	slots    int
	terms    []term
	starts   []int32 // step i adds terms[starts[i]:starts[i+1]]
	forward  int     // the steps that the value needs; the others give the partials
	root     cell
	partials []cell // the derivative of the root by each leaf
}

func (t *tape) steps() int { return len(t.starts) - 1 }

// cellOf is the cell that a step writes.
func (t *tape) cellOf(step int) cell { return firstLeaf + cell(t.slots+step) }

func (t *tape) cells() int { return int(t.cellOf(t.steps())) }

func (t *tape) bytes() int64 { return int64(8*cap(t.terms) + 4*cap(t.starts) + 4*cap(t.partials)) }

// recorder writes a tape, and charges the run as it grows.
type recorder struct {
	tape
	run *core.Run
	// nodes holds each node's value as a term. A product stays one until another
	// product needs it in a cell, so the sums above it multiply and add in one step.
	nodes   []term
	factors []cell
}

// record returns the circuit's tape, whose bytes stay charged to run.
func record(run *core.Run, c *circuit.Circuit) *tape {
	r := recorder{tape: tape{slots: c.Slots}, run: run}
	r.starts = append(reserve(run, r.starts, len(c.Product)/2+1), 0)
	r.terms = reserve(run, r.terms, len(c.Children)/2)
	r.recordValue(c)
	r.recordPartials()
	finished := r.tape
	return &finished
}

func (r *recorder) recordValue(c *circuit.Circuit) {
	r.nodes = reserve(r.run, r.nodes, c.Nodes())
	for leaf := range cell(c.Slots) {
		r.nodes = append(r.nodes, term{firstLeaf + leaf, oneCell})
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
				r.terms[first+j] = r.nodes[child]
			}
			r.nodes = append(r.nodes, term{sum, oneCell})
		}
	}
	r.root, r.forward = r.inCell(c.Root), r.steps()
	release(r.run, &r.nodes)
	release(r.run, &r.factors)
}

// product multiplies the children in a balanced tree, and returns its last multiplication undone.
func (r *recorder) product(children []circuit.Node) term {
	if len(children) == 0 {
		return term{oneCell, oneCell}
	}
	r.factors = reserve(r.run, r.factors[:0], 2*len(children))
	queue := r.factors
	for _, child := range children {
		queue = append(queue, r.inCell(child))
	}
	for len(queue) > 2 {
		queue = append(queue[2:], r.multiply(term{queue[0], queue[1]}))
	}
	return term{queue[0], queue[1]}
}

// inCell returns a cell that holds the node's value.
func (r *recorder) inCell(node circuit.Node) cell {
	if r.nodes[node].b != oneCell {
		r.nodes[node] = term{r.multiply(r.nodes[node]), oneCell}
	}
	return r.nodes[node].a
}

func (r *recorder) multiply(t term) cell {
	first, product := r.openSum(1)
	r.terms[first] = t
	return product
}

// joins is the number of steps before the last in a sum of n terms.
func joins(n int) int { return (n - 2) / (maxTerms - 1) }

// openSum adds the steps for a sum of n terms, which the caller writes from terms[first] on.
func (r *recorder) openSum(n int) (first int, sum cell) {
	first = len(r.terms)
	if n == 0 {
		return first, zeroCell
	}
	r.reserve(n+joins(n), 1+joins(n))
	r.terms = r.terms[:first+n]
	for i := range joins(n) {
		r.terms = append(r.terms, term{r.cellOf(r.steps()), oneCell})
		r.starts = append(r.starts, int32(first+(i+1)*maxTerms))
	}
	r.starts = append(r.starts, int32(len(r.terms)))
	return first, r.cellOf(r.steps() - 1)
}

func (r *recorder) reserve(terms, steps int) {
	if r.slots+len(r.terms)+terms > math.MaxInt32-int(firstLeaf) {
		core.Throw(core.Errorf(core.CapacityExceeded, "the circuit is too large to evaluate: it needs over %d multiplications", math.MaxInt32).
			Fix("use the mc engine, or narrow the rules and queries"))
	}
	r.terms, r.starts = reserve(r.run, r.terms, terms), reserve(r.run, r.starts, steps)
}

// recordPartials transposes the steps so far. The derivative by a cell is the sum, over
// the terms that use it, of the other factor times the derivative by the term's step.
func (r *recorder) recordPartials() {
	cells := r.cells()
	next := reserve[int32](r.run, nil, cells)[:cells] // first the uses of each cell, then where its next term goes
	partials := reserve[cell](r.run, nil, cells)[:cells]
	for _, t := range r.terms {
		next[t.a]++
		next[t.b]++
	}
	next[r.root]++
	terms, steps := 0, 0
	for _, uses := range next[firstLeaf:] {
		terms, steps = terms+int(uses)+joins(int(uses)), steps+1+joins(int(uses))
	}
	r.reserve(terms, steps)
	for c := cell(cells - 1); c >= firstLeaf; c-- {
		first, sum := r.openSum(int(next[c]))
		next[c], partials[c] = int32(first), sum
	}

	add := func(to cell, t term) {
		if to >= firstLeaf {
			r.terms[next[to]] = t
			next[to]++
		}
	}
	add(r.root, term{oneCell, oneCell})
	for step := range r.forward {
		if step%stride == 0 {
			r.run.Poll()
		}
		partial := partials[r.cellOf(step)]
		for _, t := range r.terms[r.starts[step]:r.starts[step+1]] {
			add(t.a, term{partial, t.b})
			add(t.b, term{partial, t.a})
		}
	}
	r.partials = append(reserve(r.run, r.partials, r.slots), partials[firstLeaf:][:r.slots]...)
	release(r.run, &next)
	release(r.run, &partials)
}
