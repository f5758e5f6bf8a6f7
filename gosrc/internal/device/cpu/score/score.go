// Package score is the CPU's device.Scorer. Each worker counts into a table of its own, and
// does work only for the bodies that cover an example.
package score

import (
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// taskExamples is small enough that the workers share hubs evenly.
const taskExamples = 256

// Scorer implements device.Scorer.
type Scorer struct{}

// ScoreBodies implements device.Scorer.
func (Scorer) ScoreBodies(run *core.Run, job *device.ScoreJob) (_ []uint32, err error) {
	defer core.Catch(&err)
	tasks := (len(job.Examples) + taskExamples - 1) / taskExamples
	workers := make([]worker, max(1, min(run.Threads, tasks)))
	bytes := int64(len(workers)) * (4*int64(job.Cells()) + 8*int64(job.Relations*job.Words()))
	run.Charge(bytes)
	defer run.Release(bytes)
	for i := range workers {
		workers[i] = worker{job, job.Words(), make([]uint32, job.Cells()), make([]uint64, job.Relations*job.Words())}
	}
	run.Parallel(tasks, func(w, task int) {
		for e := task * taskExamples; e < min(len(job.Examples), (task+1)*taskExamples); e++ {
			run.Poll()
			workers[w].score(job.Examples[e], e >= job.Positives)
		}
	})
	total := workers[0].counts
	for _, w := range workers[1:] {
		for i, n := range w.counts {
			total[i] += n
		}
	}
	return total, nil
}

type worker struct {
	job    *device.ScoreJob
	words  int
	counts []uint32
	chains []uint64 // by left relation: the right ones that reach Y. Empty between examples.
}

func (w *worker) set(sets []uint64, i int) []uint64 { return sets[i*w.words : (i+1)*w.words] }

// members yields the relations in a set.
func members(set []uint64) func(func(int) bool) {
	return func(yield func(int) bool) {
		for i, word := range set {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (w *worker) score(example device.Pair, negative bool) {
	out, in := &w.job.Out, &w.job.In
	leaving, arriving := w.set(out.Any, int(example.X)), w.set(in.Any, int(example.Y))
	if w.joinChains(example) {
		for left := range members(leaving) {
			w.count(negative, device.Chain, left, w.set(w.chains, left))
			clear(w.set(w.chains, left))
		}
	}
	first, last := out.Starts[example.X], out.Starts[example.X+1]
	edge, found := slices.BinarySearch(out.Ends[first:last], example.Y)
	if !found {
		return
	}
	direct := w.set(out.Labels, int(first)+edge)
	for left := range members(leaving) {
		w.count(negative, device.FanOut, left, direct)
	}
	for left := range members(direct) {
		w.count(negative, device.Star, left, direct)
		w.count(negative, device.FanIn, left, arriving)
	}
}

func (w *worker) count(negative bool, shape device.Shape, left int, rights []uint64) {
	row := w.counts[w.job.Cell(negative, shape, left, 0):]
	for right := range members(rights) {
		row[right]++
	}
}

// joinChains fills chains from the nodes between an example's two, and reports whether there is any.
func (w *worker) joinChains(example device.Pair) (joined bool) {
	out, in := &w.job.Out, &w.job.In
	from, to := out.Ends[:out.Starts[example.X+1]], in.Ends[:in.Starts[example.Y+1]]
	for i, k := int(out.Starts[example.X]), int(in.Starts[example.Y]); i < len(from) && k < len(to); {
		switch {
		case from[i] < to[k]:
			i = seek(from, i+1, to[k])
		case from[i] > to[k]:
			k = seek(to, k+1, from[i])
		default:
			for left := range members(w.set(out.Labels, i)) {
				for word, rights := range w.set(in.Labels, k) {
					w.chains[left*w.words+word] |= rights
				}
			}
			i, k, joined = i+1, k+1, true
		}
	}
	return joined
}

// seek returns the first place from at on whose node is at least node. It gallops, so a hub
// costs only the logarithm of its degree.
func seek(nodes []int32, at int, node int32) int {
	for at < len(nodes) && nodes[at] < node {
		step := 1
		for at+2*step < len(nodes) && nodes[at+2*step] < node {
			step *= 2
		}
		at += step
	}
	return at
}
