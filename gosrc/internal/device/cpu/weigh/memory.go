package weigh

import (
	"runtime"
	"sync"
	"unsafe"
	"weak"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
)

// maxKeptBytes bounds a tape or a workspace that is kept for the next call. Between
// calls it is in no budget, so a larger one is made afresh each time.
const maxKeptBytes = 64 << 20

// tapes maps a weak pointer to each live circuit to its *tape.
var tapes sync.Map

// tapeOf returns the circuit's tape, and the bytes that it left charged to run.
func tapeOf(run *core.Run, c *circuit.Circuit) (t *tape, charged int64) {
	key := weak.Make(c)
	if kept, ok := tapes.Load(key); ok {
		return kept.(*tape), 0
	}
	t = record(run, c)
	if t.bytes() <= maxKeptBytes {
		if _, raced := tapes.LoadOrStore(key, t); !raced {
			runtime.AddCleanup(c, tapes.Delete, any(key))
		}
	}
	return t, t.bytes()
}

func sizeOf[T any](n int) int64 {
	var item T
	return int64(n) * int64(unsafe.Sizeof(item))
}

// reserve returns s with room for n more items, and charges run for what it grew by.
func reserve[T any](run *core.Run, s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	size := max(len(s)+n, cap(s)+cap(s)/2)
	run.Charge(sizeOf[T](size))
	grown := append(make([]T, 0, size), s...)
	release(run, &s)
	return grown
}

// release drops a slice that reserve made.
func release[T any](run *core.Run, s *[]T) {
	run.Release(sizeOf[T](cap(*s)))
	*s = nil
}

// account is the memory that one call has charged.
type account struct {
	run   *core.Run
	bytes int64
}

func (a *account) close() { a.run.Release(a.bytes) }

// scratch gives *s a length of n and any contents, and charges the account for them.
func scratch[T any](a *account, s *[]T, n int) {
	a.run.Charge(sizeOf[T](n))
	a.bytes += sizeOf[T](n)
	if cap(*s) < n {
		*s = make([]T, n)
	}
	*s = (*s)[:n]
}
