// Package sample draws worlds of a ground program on the CPU, a tile of 256 at a time.
//
// Tiles begin at multiples of their size whatever range is asked for, and a world's
// bits never depend on its neighbours', so neither the range nor the number of
// threads changes any world.
package sample

import (
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/worlds"
)

const (
	// taskWork is the work, in literals, that a thread takes at a time: about 0.2 ms.
	taskWork = 1 << 17
	// outcomeWork is what drawing an outcome costs, in literals.
	outcomeWork = 32
)

type sampler struct{}

// New returns the sampler.
func New() device.Sampler { return sampler{} }

func (sampler) Sample(run *core.Run, job *device.SampleJob) (counts *device.SampleCounts, err error) {
	defer core.Catch(&err)
	plan, charged := worlds.Prepare(run, job)
	defer run.Release(charged)

	first, end := uint64(job.First)/tileWorlds, (uint64(job.First+job.Count)+tileWorlds-1)/tileWorlds
	work := 1 + outcomeWork*len(plan.Outcomes) + plan.Rows() + len(plan.Lits) + len(plan.Asked)
	perTask := uint64(max(1, taskWork/work))
	// Further threads may take half of the memory that is left.
	room := (run.Budget.Limit() - run.Budget.Used()) / 2 / (1 + workerBytes(plan))
	workers := make([]*worker, max(1, min(int64(run.Threads), int64((end-first)/perTask), room)))
	bytes := watchBytes(plan) + int64(len(workers))*workerBytes(plan)
	run.Charge(bytes)
	defer run.Release(bytes)

	watches := newWatches(plan)
	var (
		taken    atomic.Uint64
		finished atomic.Bool // set by the first thread to stop, so that its failure stops the others
	)
	run.Parallel(len(workers), func(_, thread int) {
		defer finished.Store(true)
		w := newWorker(run, job, plan, watches)
		workers[thread] = w
		for !finished.Load() {
			from := first + taken.Add(perTask) - perTask
			if from >= end {
				return
			}
			for number := from; number < min(from+perTask, end); number++ {
				w.sample(number)
			}
		}
	})

	counts = &device.SampleCounts{True: make([]int64, len(plan.Asked))}
	for _, w := range workers {
		counts.Accepted += w.counts.Accepted
		for i, count := range w.counts.True {
			counts.True[i] += count
		}
	}
	return counts, nil
}
