package weigh

import (
	"runtime"
	"sync"
	"unsafe"
	"weak"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/tape"
)

const maxKeptBytes = 64 << 20

// keeps says whether a tape or a workspace is kept for the next call. Between calls it is
// in no budget, so one that is large, or a large share of the budget, is made afresh each time.
func keeps(run *core.Run, bytes int64) bool { return bytes <= min(maxKeptBytes, run.Budget.Limit()/16) }

// tapes maps a weak pointer to each live circuit to its *tape.
var tapes sync.Map

// tapeOf returns the circuit's tape, and the bytes that it left charged to run.
func tapeOf(run *core.Run, c *circuit.Circuit) (t *tape.Tape, charged int64) {
	key := weak.Make(c)
	if kept, ok := tapes.Load(key); ok {
		return kept.(*tape.Tape), 0
	}
	t = tape.Record(run, c)
	if keeps(run, t.Bytes()) {
		if _, raced := tapes.LoadOrStore(key, t); !raced {
			runtime.AddCleanup(c, tapes.Delete, any(key))
		}
	}
	return t, t.Bytes()
}

func sizeOf[T any](n int) int64 {
	var item T
	return int64(n) * int64(unsafe.Sizeof(item))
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
