package exact

import (
	"cmp"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// maxPairs keeps nodes, edges and counts within 32 bits.
const maxPairs = math.MaxInt32 / 2

const (
	rowBytes         = 96 // about what a row takes as a pair, as two nodes and as two edges, apart from labels
	growingPairBytes = 24 // a pair in a slice that is being copied to a larger one
)

// nodes numbers constants. Two of different types are two nodes, so only bodies whose types fit cover anything.
type nodes struct {
	run     *core.Run
	numbers core.RowSet
	listed  int
}

// reserve accounts for so many more pairs.
func (n *nodes) reserve(pairs, bytesEach int) {
	if n.listed += pairs; n.listed > maxPairs {
		core.Throw(core.Errorf(core.CapacityExceeded, "exact induction takes at most %d rows and examples", maxPairs).
			Fix("use fewer relations, or a sample of the negatives"))
	}
	n.run.Charge(int64(pairs) * int64(bytesEach))
}

func (n *nodes) pairs(table *core.Table) []device.Pair {
	n.reserve(table.Rows, rowBytes)
	number := func(column *core.Column, row int) int32 {
		node, _ := n.numbers.Add([]core.Value{core.Value(column.Type), column.At(row)})
		return node
	}
	pairs := make([]device.Pair, table.Rows)
	for row := range pairs {
		n.run.Poll()
		pairs[row] = device.Pair{X: number(&table.Columns[0], row), Y: number(&table.Columns[1], row)}
	}
	return pairs
}

func (n *nodes) distinct(table *core.Table) []device.Pair {
	pairs := n.pairs(table)
	slices.SortFunc(pairs, n.compare)
	return slices.Compact(pairs)
}

// compare polls, since a sort of every row can take seconds.
func (n *nodes) compare(a, b device.Pair) int {
	n.run.Poll()
	return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y))
}

func (n *nodes) has(node int32, t core.Type) bool { return core.Type(n.numbers.Row(node)[0]) == t }

func (n *nodes) count(t core.Type) (count int) {
	for node := range int32(n.numbers.Len()) {
		if n.has(node, t) {
			count++
		}
	}
	return count
}

// closeWorld gives a job whose examples are its sorted positives every other pair of two types as a
// negative. It lists only those one or two edges apart, since no body covers the rest.
func (n *nodes) closeWorld(job *device.ScoreJob, types []core.Type) {
	positives := job.Examples
	ends := func(node int32) []int32 { return job.Out.Ends[job.Out.Starts[node]:job.Out.Starts[node+1]] }
	met := slices.Repeat([]int32{-1}, n.numbers.Len()) // by Y: the last X that has it as an example
	for x := range int32(len(met)) {
		for ; len(positives) > 0 && positives[0].X == x; positives = positives[1:] {
			met[positives[0].Y] = x
		}
		list := func(ys []int32) {
			n.run.Poll()
			before := len(job.Examples)
			for _, y := range ys {
				if met[y] != x && n.has(y, types[1]) {
					met[y], job.Examples = x, append(job.Examples, device.Pair{X: x, Y: y})
				}
			}
			n.reserve(len(job.Examples)-before, growingPairBytes)
		}
		if n.has(x, types[0]) {
			list(ends(x))
			for _, z := range ends(x) {
				list(ends(z))
			}
		}
	}
}

// newJob lays a problem out for a device, and counts its negatives.
func newJob(run *core.Run, problem Problem) (*device.ScoreJob, int) {
	n := &nodes{run: run}
	var rows []labelled
	for relation, table := range problem.Relations {
		for _, pair := range n.pairs(table) {
			rows = append(rows, labelled{pair, int32(relation)})
		}
	}
	positives, negatives := n.distinct(problem.Positives), n.distinct(problem.Negatives)
	job := &device.ScoreJob{Relations: len(problem.Relations), Examples: positives, Positives: len(positives)}
	run.Charge(16 * int64(job.Words()) * int64(len(rows)+n.numbers.Len()))
	job.Out = n.adjacency(rows, job.Words())
	for i := range rows {
		rows[i].X, rows[i].Y = rows[i].Y, rows[i].X
	}
	job.In = n.adjacency(rows, job.Words())
	if !problem.ClosedWorld {
		job.Examples = append(positives, negatives...)
		return job, len(negatives)
	}
	types := problem.Positives.Types()
	n.closeWorld(job, types)
	return job, n.count(types[0])*n.count(types[1]) - len(positives)
}

type labelled struct {
	device.Pair
	relation int32
}

// adjacency lists rows by their X. It reorders them.
func (n *nodes) adjacency(rows []labelled, words int) device.Adjacency {
	nodes := n.numbers.Len()
	slices.SortFunc(rows, func(a, b labelled) int { return n.compare(a.Pair, b.Pair) })
	a := device.Adjacency{Starts: make([]int32, nodes+1), Labels: make([]uint64, len(rows)*words), Any: make([]uint64, nodes*words)}
	for i, row := range rows {
		if i == 0 || row.Pair != rows[i-1].Pair {
			a.Ends = append(a.Ends, row.Y)
			a.Starts[row.X+1]++
		}
		word, bit := int(row.relation/64), uint64(1)<<(row.relation%64)
		a.Labels[(len(a.Ends)-1)*words+word] |= bit
		a.Any[int(row.X)*words+word] |= bit
	}
	a.Labels = a.Labels[:len(a.Ends)*words]
	for node := range nodes {
		a.Starts[node+1] += a.Starts[node]
	}
	return a
}
