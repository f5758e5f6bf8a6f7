package relational

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
)

const (
	// firstLargeCode bounds the values that are their own code, and so keep their order.
	// A bitmap over all of them takes 512 KB, which fits a core's cache.
	firstLargeCode = 1 << 22
	// maxLargeValues keeps codes, and twice their number, within 32 bits.
	maxLargeValues = 1 << 30
	// entryBytes is what the dictionary holds for each value that it has room for.
	entryBytes = 8 + 2*4
	// sweepSlack is how many values may be unused before they are worth a sweep.
	sweepSlack = 1 << 14
)

// dictionary gives dense codes to large values, of whatever type, so that sparse ids make dense sets.
type dictionary struct {
	values atomic.Pointer[[]core.Value] // by code less firstLargeCode, and 0 where free; its length is the room

	mu     sync.Mutex
	slots  []uint32 // open addressing: a code, or 0
	size   int      // the codes from here on have never been given
	free   []uint32
	kept   int // how many values the last sweep left
	budget *core.Budget
}

func (d *dictionary) used() bool { return d.values.Load() != nil }

func (d *dictionary) decode(code uint32) core.Value {
	if code < firstLargeCode {
		return core.Value(code)
	}
	return (*d.values.Load())[code-firstLargeCode]
}

func (d *dictionary) encode(run *core.Run, v core.Value) uint32 {
	if v < firstLargeCode {
		return uint32(v)
	}
	return d.encodeLarge(run, v)
}

func (d *dictionary) encodeLarge(run *core.Run, v core.Value) uint32 {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.intern(run, v)
}

// encodeColumn returns the codes of a column, which may be the column's own storage.
func (d *dictionary) encodeColumn(m *idset.Meter, column *core.Column, rows int) []uint32 {
	if !column.Type.Wide() && (rows == 0 || slices.Max(column.Narrow) < firstLargeCode) {
		return column.Narrow
	}
	codes := idset.Make[uint32](m, rows)
	d.mu.Lock()
	defer d.mu.Unlock()
	for row := range codes {
		if v := column.At(row); v < firstLargeCode {
			codes[row] = uint32(v)
		} else {
			m.Run.Poll()
			codes[row] = d.intern(m.Run, v)
		}
	}
	return codes
}

// slot returns the slot that holds the code of v, or the free one where it belongs.
func (d *dictionary) slot(v core.Value) *uint32 {
	values := *d.values.Load()
	hash := uint64(v^v>>32) * 0x9e3779b97f4a7c15
	for at := int(hash >> (64 - bits.TrailingZeros(uint(len(d.slots))))); ; at = (at + 1) & (len(d.slots) - 1) {
		if slot := &d.slots[at]; *slot == 0 || values[*slot-firstLargeCode] == v {
			return slot
		}
	}
}

func (d *dictionary) intern(run *core.Run, v core.Value) uint32 {
	if 2*d.size == len(d.slots) && len(d.free) == 0 {
		d.grow(run)
	}
	slot := d.slot(v)
	if *slot == 0 {
		if last := len(d.free) - 1; last >= 0 {
			*slot, d.free = d.free[last], d.free[:last]
		} else {
			*slot = firstLargeCode + uint32(d.size)
			d.size++
		}
		(*d.values.Load())[*slot-firstLargeCode] = v
	}
	return *slot
}

// grow doubles the room, and moves the charge for all of it to the run's budget.
func (d *dictionary) grow(run *core.Run) {
	if d.size >= maxLargeValues {
		core.Throw(core.Errorf(core.CapacityExceeded, "the relations hold more than %d distinct values", maxLargeValues).
			Fix("narrow the rules and queries"))
	}
	room := max(2*d.size, 16)
	if err := run.Budget.Reserve(int64(room) * entryBytes); err != nil {
		core.Throw(err)
	}
	if d.budget != nil {
		d.budget.Free(int64(d.size) * entryBytes)
	}
	d.budget = run.Budget
	d.resize(room)
}

// resize moves the values to storage of a new size, which is zero or a power of two.
func (d *dictionary) resize(room int) {
	if room == 0 {
		d.values.Store(nil)
		d.slots, d.budget = nil, nil
		return
	}
	values := make([]core.Value, room)
	if d.used() {
		copy(values, *d.values.Load())
	}
	d.values.Store(&values)
	d.slots = make([]uint32, 2*room)
	for i, v := range values[:d.size] {
		if v != 0 {
			*d.slot(v) = firstLargeCode + uint32(i)
		}
	}
}

// wasteful reports whether a sweep is due. No job may be running.
func (d *dictionary) wasteful(urgent bool) bool {
	return d.used() && (urgent || d.size-len(d.free) > 2*d.kept+sweepSlack)
}

// retain frees every code that visit does not mark. No job may be running.
func (d *dictionary) retain(visit func(mark func(codes []uint32))) {
	values, marked := *d.values.Load(), make([]bool, d.size)
	d.size, d.free = 0, nil
	visit(func(codes []uint32) {
		for _, code := range codes {
			if code >= firstLargeCode {
				marked[code-firstLargeCode], d.size = true, max(d.size, int(code-firstLargeCode)+1)
			}
		}
	})
	for i := d.size - 1; i >= 0; i-- {
		if !marked[i] {
			values[i], d.free = 0, append(d.free, firstLargeCode+uint32(i))
		}
	}
	room := 0
	if d.kept = d.size - len(d.free); d.size > 0 {
		room = 1 << bits.Len(uint(d.size-1))
	}
	d.budget.Free(int64(len(values)-room) * entryBytes)
	d.resize(room)
}
