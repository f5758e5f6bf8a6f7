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

// rowBytes is about what a row takes as a pair, as two nodes and as two edges, apart from labels.
const rowBytes = 96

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
	n.run.Poll()
	n.reserve(table.Rows, rowBytes)
	number := func(column *core.Column, row int) int32 {
		node, _ := n.numbers.Add([]core.Value{core.Value(column.Type), column.At(row)})
		return node
	}
	pairs := make([]device.Pair, table.Rows)
	for row := range pairs {
		pairs[row] = device.Pair{X: number(&table.Columns[0], row), Y: number(&table.Columns[1], row)}
	}
	return pairs
}

func distinct(pairs []device.Pair) []device.Pair {
	slices.SortFunc(pairs, comparePairs)
	return slices.Compact(pairs)
}

func comparePairs(a, b device.Pair) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) }

// others returns, for each X of the sorted positives, every other Y of a type.
func (n *nodes) others(positives []device.Pair, t core.Type) (negatives []device.Pair) {
	var ys []int32
	for node := range int32(n.numbers.Len()) {
		if core.Type(n.numbers.Row(node)[0]) == t {
			ys = append(ys, node)
		}
	}
	for len(positives) > 0 {
		n.run.Poll()
		n.reserve(len(ys), 24) // the list as it grows, and its copy in the job
		x := positives[0].X
		for _, y := range ys {
			if pair := (device.Pair{X: x, Y: y}); len(positives) > 0 && positives[0] == pair {
				positives = positives[1:]
			} else {
				negatives = append(negatives, pair)
			}
		}
	}
	return negatives
}

// newJob lays a problem out for a device.
func newJob(run *core.Run, problem Problem) *device.ScoreJob {
	n := &nodes{run: run}
	var rows []labelled
	for relation, table := range problem.Relations {
		for _, pair := range n.pairs(table) {
			rows = append(rows, labelled{pair, int32(relation)})
		}
	}
	positives, negatives := distinct(n.pairs(problem.Positives)), distinct(n.pairs(problem.Negatives))
	if problem.ClosedWorld {
		negatives = append(n.others(positives, problem.Positives.Columns[1].Type), outside(negatives, positives)...)
	}
	job := &device.ScoreJob{Relations: len(problem.Relations), Examples: slices.Concat(positives, negatives), Positives: len(positives)}
	run.Charge(16 * int64(job.Words()) * int64(len(rows)+n.numbers.Len()))
	job.Out = adjacency(rows, n.numbers.Len(), job.Words())
	run.Poll()
	for i := range rows {
		rows[i].X, rows[i].Y = rows[i].Y, rows[i].X
	}
	job.In = adjacency(rows, n.numbers.Len(), job.Words())
	return job
}

// outside keeps the negatives whose X has none of the sorted positives.
func outside(negatives, positives []device.Pair) []device.Pair {
	return slices.DeleteFunc(negatives, func(negative device.Pair) bool {
		_, found := slices.BinarySearchFunc(positives, negative.X, func(p device.Pair, x int32) int { return cmp.Compare(p.X, x) })
		return found
	})
}

type labelled struct {
	device.Pair
	relation int32
}

// adjacency lists rows by their X. It reorders them.
func adjacency(rows []labelled, nodes, words int) device.Adjacency {
	slices.SortFunc(rows, func(a, b labelled) int { return comparePairs(a.Pair, b.Pair) })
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
