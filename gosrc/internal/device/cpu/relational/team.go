package relational

import (
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

const (
	// minParallelWork is the fewest rows that repay waking other threads.
	minParallelWork = 1 << 14
	// tasksPerThread evens out skew, such as a few hubs that hold most of the work.
	tasksPerThread = 64
)

// team is the workers of one job.
type team struct {
	engine  *Engine
	run     *core.Run
	workers []*worker // the first is the calling goroutine; the others are hired for the first large task
	made    []*relation
	heirs   []*idset.Table // that borrow the storage of relations
	passing []*collector
	lasting int64 // bytes held to the end outside any head: a graph, and indexes that the cache had no room for
}

type worker struct {
	*idset.Scratch
	number int
	sets   []*idset.Set // a list to reuse
}

var scratches = sync.Pool{New: func() any { return idset.NewScratch() }}

func newTeam(e *Engine, run *core.Run) *team {
	t := &team{engine: e, run: run}
	t.hire(1)
	return t
}

func (t *team) hire(n int) {
	for len(t.workers) < n {
		w := &worker{Scratch: scratches.Get().(*idset.Scratch), number: len(t.workers)}
		w.Run = t.run
		t.workers = append(t.workers, w)
	}
}

// dismiss ends the job. Scratch that a failure may have left dirty is not used again.
func (t *team) dismiss(clean bool) {
	for _, heir := range t.heirs {
		heir.Abandon()
	}
	for _, w := range t.workers {
		if w.Reset(); clean {
			w.Retire()
			scratches.Put(w.Scratch)
		}
	}
}

func (t *team) lead() *worker { return t.workers[0] }

// charged is what the workers have taken, garbage included.
func (t *team) charged() (bytes int64) {
	for _, w := range t.workers {
		bytes += w.Used()
	}
	return bytes
}

// recount replaces what the workers have taken with the bytes that the job really holds.
func (t *team) recount(bytes int64) {
	for _, w := range t.workers {
		w.Reset()
	}
	t.lead().Take(bytes)
}

// shares reports whether work of this many rows goes to several threads.
func (t *team) shares(work int64) bool { return work >= minParallelWork && t.run.Threads > 1 }

// split calls do for ranges that cover 0 to n, in parallel if the work is worth it.
func (t *team) split(n int, work int64, do func(w *worker, from, to int)) {
	if work < minParallelWork || n < 2 {
		do(t.lead(), 0, n)
		return
	}
	tasks := min(n, tasksPerThread*t.run.Threads)
	t.hire(min(tasks, t.run.Threads))
	t.run.Parallel(tasks, func(w, task int) { do(t.workers[w], n*task/tasks, n*(task+1)/tasks) })
}

// collector gathers rows in a layout, with repeats, from any of the workers.
type collector struct {
	team   *team
	layout plan.Layout
	bags   []*idset.Bags // by worker
}

func (t *team) newCollector(layout plan.Layout) *collector {
	return &collector{t, layout, make([]*idset.Bags, t.run.Threads)}
}

// passingCollector returns a collector whose storage is shared with the others of its kind, so
// it must be drained before another is filled.
func (t *team) passingCollector(layout plan.Layout) *collector {
	for _, c := range t.passing {
		if len(c.layout.Keys) == len(layout.Keys) {
			return &collector{t, layout, c.bags}
		}
	}
	t.passing = append(t.passing, t.newCollector(layout))
	return t.passing[len(t.passing)-1]
}

func (c *collector) of(w *worker) *idset.Bags {
	if c.bags[w.number] == nil {
		c.bags[w.number] = &idset.Bags{Keys: idset.Keys{Width: len(c.layout.Keys)}}
	}
	return c.bags[w.number]
}

// drain moves the rows that known, if not nil, lacks into a table, and returns how many were new there.
func (c *collector) drain(known, into *idset.Table) (added int64) {
	t := c.team
	for w, bags := range c.bags[:len(t.workers)] {
		if bags == nil || bags.Len() == 0 {
			continue
		}
		bags.Flush(t.workers[w].Scratch)
		if work := bags.Work(minParallelWork); t.shares(work) {
			t.split(bags.Len(), work, func(w *worker, from, to int) { bags.Finish(w.Scratch, known, from, to) })
		} else {
			bags.Finish(t.lead().Scratch, known, 0, bags.Len())
		}
		added += bags.Drain(t.workers[w].Scratch, into)
	}
	return added
}

func (c *collector) bytes() (total int64) {
	for _, bags := range c.bags {
		if bags != nil {
			total += bags.Bytes()
		}
	}
	return total
}
