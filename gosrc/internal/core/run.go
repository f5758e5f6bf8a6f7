package core

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
)

// Run is what one call into the engine carries through every stage: its threads,
// its share of the budget, its warnings, and the signal to stop. Its methods are
// safe for concurrent use.
type Run struct {
	Threads  int
	Budget   *Budget
	Progress func(status string) // nil, or told now and then what a long job is doing

	stopped  atomic.Pointer[Error]
	charged  atomic.Int64
	atEnd    []func()
	unhook   func() bool
	mu       sync.Mutex
	warnings []*Error
	warned   map[warningKey]bool
}

type warningKey struct {
	code    Code
	place   Place
	message string
}

// maxThreads is more than any machine gains from. Jobs allocate for each thread, outside the budget.
const maxThreads = 1024

// NewRun starts a run, which the caller must End. With 0 threads it uses every core.
func NewRun(ctx context.Context, budget *Budget, threads int) *Run {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	r := &Run{Threads: min(threads, maxThreads), Budget: budget}
	stop := func() { r.stopped.CompareAndSwap(nil, Stopped(ctx)) }
	if ctx.Err() != nil {
		stop()
	}
	r.unhook = context.AfterFunc(ctx, stop)
	return r
}

// Stopped returns the error of a call whose context has ended.
func Stopped(ctx context.Context) *Error {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return Errorf(Cancelled, "the time limit was reached").Fix("raise it with --timeout or timeout=")
	}
	return Errorf(Cancelled, "the call was interrupted")
}

// End returns to the budget whatever the run still has charged.
func (r *Run) End() {
	r.unhook()
	for _, do := range r.atEnd {
		do()
	}
	r.Budget.Free(r.charged.Swap(0))
}

// AtEnd has End call do.
func (r *Run) AtEnd(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.atEnd = append(r.atEnd, do)
}

// Poll throws if the run must stop. It is one atomic load; long loops call it every few milliseconds.
func (r *Run) Poll() {
	if err := r.stopped.Load(); err != nil {
		Throw(err)
	}
}

// Charge accounts for memory about to be allocated, until Release or End. It throws past the budget.
func (r *Run) Charge(bytes int64) {
	if err := r.Budget.Reserve(bytes); err != nil {
		Throw(err)
	}
	r.charged.Add(bytes)
}

// Release undoes a Charge.
func (r *Run) Release(bytes int64) {
	r.charged.Add(-bytes)
	r.Budget.Free(bytes)
}

// Charged is what the run has charged now.
func (r *Run) Charged() int64 { return r.charged.Load() }

// ReleaseTo undoes the charges beyond some total. Deferred with Charged, it ends a step that keeps nothing.
func (r *Run) ReleaseTo(total int64) { r.Release(r.Charged() - total) }

// Keep leaves what the run has charged so far reserved after End. The caller must Free those bytes.
func (r *Run) Keep() (bytes int64) { return r.charged.Swap(0) }

// Warn records a warning, unless the same one was given at the same place.
func (r *Run) Warn(warning *Error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	key := warningKey{warning.Code, warning.Place, warning.Message}
	if r.warned[key] {
		return
	}
	if r.warned == nil {
		r.warned = map[warningKey]bool{}
	}
	own := *warning // other runs may be given the same
	r.warned[key], own.Warning = true, true
	r.warnings = append(r.warnings, &own)
}

// Warnings returns the warnings so far.
func (r *Run) Warnings() []*Error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.warnings[:len(r.warnings):len(r.warnings)]
}

// Parallel calls do for each task below tasks, on workers numbered below
// r.Threads; the caller is worker 0. If a task throws or panics, no more are
// started, and Parallel throws that error once the workers have stopped.
func (r *Run) Parallel(tasks int, do func(worker, task int)) {
	var (
		next    atomic.Int64
		failure atomic.Pointer[Error]
		others  sync.WaitGroup
	)
	work := func(worker int) {
		var err error
		defer func() {
			if err != nil {
				failure.CompareAndSwap(nil, AsError(err))
			}
		}()
		defer Catch(&err)
		for task := int(next.Add(1)) - 1; task < tasks && failure.Load() == nil; task = int(next.Add(1)) - 1 {
			r.Poll()
			do(worker, task)
		}
	}
	for worker := 1; worker < min(r.Threads, tasks); worker++ {
		others.Go(func() { work(worker) })
	}
	work(0)
	others.Wait()
	if err := failure.Load(); err != nil {
		Throw(err)
	}
}
