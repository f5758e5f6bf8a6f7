package weigh

import (
	"sync/atomic"
	"unsafe"
	"weak"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/tape"
)

// kept is what an evaluator saves for later calls, in the room that a budget has to spare.
type kept struct {
	budget    *core.Budget
	tapes     *core.Cache[weak.Pointer[circuit.Circuit], *tape.Tape]
	swept     atomic.Int64 // the bytes of the tapes when those of dead circuits were last dropped
	workspace *core.Cache[struct{}, *batch]
}

// maxWorkspaceBytes bounds the workspace that is kept. Making a larger one costs little beside using it.
const maxWorkspaceBytes = 64 << 20

// keptIn returns what is kept in a budget. A device serves one program, so that seldom changes.
func (e *evaluator) keptIn(budget *core.Budget) *kept {
	k := e.kept.Load()
	if k == nil || k.budget != budget {
		k = &kept{
			budget:    budget,
			tapes:     core.NewCache[weak.Pointer[circuit.Circuit], *tape.Tape](budget, budget.Limit()/4),
			workspace: core.NewCache[struct{}, *batch](budget, maxWorkspaceBytes),
		}
		e.kept.Store(k)
	}
	return k
}

// tapeOf returns the circuit's tape, and charges the account for it.
func (k *kept) tapeOf(a *account, c *circuit.Circuit) *tape.Tape {
	key := weak.Make(c)
	t, found := k.tapes.Get(key)
	if found {
		a.charge(t.Bytes())
		return t
	}
	if _, bytes := k.tapes.Size(); bytes > 2*k.swept.Load() || bytes < k.swept.Load() {
		k.tapes.DeleteFunc(func(key weak.Pointer[circuit.Circuit]) bool { return key.Value() == nil })
		_, bytes = k.tapes.Size()
		k.swept.Store(bytes)
	}
	t = tape.Record(a.run, c)
	a.bytes += t.Bytes()
	k.tapes.Put(key, t, t.Bytes())
	return t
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

func (a *account) charge(bytes int64) {
	a.run.Charge(bytes)
	a.bytes += bytes
}

func (a *account) close() { a.run.Release(a.bytes) }

// scratch gives *s a length of n and any contents, and charges the account for them.
func scratch[T any](a *account, s *[]T, n int) {
	a.charge(sizeOf[T](n))
	if cap(*s) < n {
		*s = make([]T, n)
	}
	*s = (*s)[:n]
}
