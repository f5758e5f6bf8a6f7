package idset

import (
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// meterStep is how much a Meter charges ahead, so that small allocations touch no shared counter.
const meterStep = 16 << 10

// Meter charges one goroutine's allocations to a run.
type Meter struct {
	Run           *core.Run
	used, charged int64
}

// Take accounts for bytes about to be allocated, or if negative, dropped. It throws past the budget.
func (m *Meter) Take(bytes int64) {
	if m.used += bytes; m.used > m.charged {
		m.charge()
	}
}

func (m *Meter) charge() {
	more := m.used - m.charged + meterStep
	m.Run.Charge(more)
	m.charged += more
}

// Used is the number of bytes taken since the last Reset.
func (m *Meter) Used() int64 { return m.used }

// Reset returns everything to the run.
func (m *Meter) Reset() {
	m.Run.Release(m.charged)
	m.used, m.charged = 0, 0
}

// Make returns a slice of n zero items, charged to m.
func Make[T any](m *Meter, n int) []T {
	var item T
	m.Take(int64(n) * int64(unsafe.Sizeof(item)))
	return make([]T, n)
}

// Extend lengthens items by n, charging m if they must move. The new items may hold old values.
func Extend[T any](m *Meter, items []T, n int) []T {
	if len(items)+n > cap(items) {
		items = move(m, items, n)
	}
	return items[:len(items)+n]
}

func move[T any](m *Meter, items []T, n int) []T {
	var item T
	room := max(len(items)+n, 2*cap(items), 4)
	m.Take(int64(room-cap(items)) * int64(unsafe.Sizeof(item)))
	moved := make([]T, len(items), room)
	copy(moved, items)
	return moved
}
