package driver

import (
	"sync/atomic"
	"time"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// Scope is a stretch of one job's work, on one goroutine. It owns what is allocated in
// it, so a job that defers End leaks nothing, wherever it throws. Scopes are cheap, and may nest.
type Scope struct {
	*GPU
	Run *core.Run

	owned   map[*allocation]struct{}
	flag    *atomic.Uint32
	unwatch func()
}

// Begin starts a scope, which the caller must End.
func (g *GPU) Begin(run *core.Run) *Scope {
	return &Scope{GPU: g, Run: run, owned: map[*allocation]struct{}{}}
}

// End frees the scope's buffers, but for those that were retained.
func (s *Scope) End() {
	if s.flag != nil {
		s.unwatch()
	}
	for a := range s.owned {
		a.disown()
	}
}

// watchInterval is how soon a running kernel learns that its run must stop.
const watchInterval = 20 * time.Millisecond

// StopFlag returns a `const volatile u32*` for kernels that may run long. It turns nonzero
// when the run must stop; a kernel that sees that just returns, and the next Download throws.
// The word is in the host's memory, so one thread of a block should read it, and seldom.
func (s *Scope) StopFlag() Address {
	if s.flag == nil {
		s.watch()
	}
	return Address(uintptr(unsafe.Pointer(s.flag)))
}

func (s *Scope) watch() {
	flag := s.takeFlag()
	done, ended := make(chan struct{}), make(chan struct{})
	go func() {
		var err error
		defer close(ended)
		defer flag.Store(1)
		defer core.Catch(&err)
		for ticks := time.Tick(watchInterval); ; s.Run.Poll() {
			select {
			case <-done:
				return
			case <-ticks:
			}
		}
	}()
	s.flag, s.unwatch = flag, func() {
		_ = s.synchronize() // no kernel may see the flag's next use; a failure shows in the next call too
		close(done)
		<-ended
		s.mu.Lock()
		defer s.mu.Unlock()
		s.flags, s.flag = append(s.flags, flag), nil
	}
}

func (c *context) takeFlag() (flag *atomic.Uint32) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last := len(c.flags) - 1; last >= 0 {
		flag, c.flags = c.flags[last], c.flags[:last]
	} else {
		var err error
		flag, err = c.pinnedWord()
		must("pinning memory", err)
	}
	flag.Store(0)
	return flag
}
