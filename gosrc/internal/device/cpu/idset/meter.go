package idset

import (
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
)

// meterStep is how much a Meter charges ahead, so that small allocations touch no shared counter.
const meterStep = 16 << 10

// Meter charges one goroutine's allocations to a run.
type Meter struct {
	Run           *core.Run
	used, charged int64
	warmed        uint32      // keeps the compiler from dropping reads that only fill the cache
	slabs         [2][]uint32 // by use, the latest, as far as it has been given out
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
	return pages.Make[T](n)
}

// Short lists of ids are cut from slabs, which spares the allocator and the collector most of their
// work. A slab is small because one list that lasts keeps all of it.
const (
	slabIDs   = 128
	maxSliver = slabIDs / 8
)

// slabUse keeps apart lists that last for different times.
type slabUse int

const (
	forLoose slabUse = iota
	forSets
)

// makeIDs is Make for ids.
func (m *Meter) makeIDs(n int, use slabUse) []uint32 {
	if n > maxSliver {
		return Make[uint32](m, n)
	}
	m.Take(4 * int64(n))
	slab := m.slabs[use]
	if cap(slab)-len(slab) < n {
		slab = make([]uint32, 0, slabIDs)
	}
	end := len(slab) + n
	m.slabs[use] = slab[:end]
	return slab[len(slab):end:end]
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
	moved := pages.Make[T](room)[:len(items)]
	copy(moved, items)
	return moved
}
