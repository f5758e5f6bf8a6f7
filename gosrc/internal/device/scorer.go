package device

import "pyxlog/gosrc/internal/core"

// Scorer counts the examples that each body of two binary atoms covers.
type Scorer interface {
	// ScoreBodies returns the job's Cells counts, laid out as its Cell method says.
	ScoreBodies(run *core.Run, job *ScoreJob) ([]uint32, error)
}

// Shape is a way to join two relations l and r into a body for h(X, Y).
type Shape int

// The shapes. kernels/score.cu numbers them alike.
const (
	Chain  Shape = iota // l(X, Z), r(Z, Y)
	Star                // l(X, Y), r(X, Y)
	FanOut              // l(X, Z), r(X, Y)
	FanIn               // l(X, Y), r(Z, Y)
	Shapes
)

// Pair is two nodes.
type Pair struct{ X, Y int32 }

// Adjacency lists the edges at each node. An edge carries the set of relations that hold
// between its ends, as a bitset of the job's Words.
type Adjacency struct {
	Starts []int32  // node n has the edges from Starts[n] up to Starts[n+1]
	Ends   []int32  // by edge: the node at its other end, ascending within a node
	Labels []uint64 // by edge
	Any    []uint64 // by node: the union of its edges' labels
}

// ScoreJob is all the relations as one labelled graph, so that an example is joined once
// and not once for each body.
type ScoreJob struct {
	Relations int
	Out, In   Adjacency // by a row's first node, and by its second
	Examples  []Pair
	Positives int // the first so many examples; the rest are negative
}

// Words is the length of a set of relations.
func (j *ScoreJob) Words() int { return (j.Relations + 63) / 64 }

// Cells is the number of counts.
func (j *ScoreJob) Cells() int { return 2 * int(Shapes) * j.Relations * j.Relations }

// Cell is the place of the count of positive, or negative, examples that a body covers.
func (j *ScoreJob) Cell(negative bool, shape Shape, left, right int) int {
	if negative {
		shape += Shapes
	}
	return (int(shape)*j.Relations+left)*j.Relations + right
}
