package relational

import (
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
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
	// warmBatch is how many slots are fetched from memory together.
	warmBatch = 32
)

// dictionary gives dense codes to large values, of whatever type, so that sparse ids make dense sets.
type dictionary struct {
	values atomic.Pointer[[]core.Value] // by code less firstLargeCode, and 0 where free; its length is the room

	mu     sync.Mutex
	slots  []uint32 // open addressing: 0, or a place in values plus one, below a tag: the bits of the value's hash that fit
	size   int      // the codes from here on have never been given
	free   []uint32
	kept   int    // how many values the last sweep left
	warmed uint32 // keeps the compiler from dropping reads that only fill the cache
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
		if row%warmBatch == 0 {
			for ahead := row; ahead < min(row+warmBatch, rows); ahead++ {
				d.warm(column.At(ahead))
			}
		}
		if v := column.At(row); v < firstLargeCode {
			codes[row] = uint32(v)
		} else {
			m.Run.Poll()
			codes[row] = d.intern(m.Run, v)
		}
	}
	return codes
}

// home returns the first slot to try for v, and its tag.
func (d *dictionary) home(v core.Value) (at, tag uint32) {
	hash, mask := uint64(v^v>>32)*0x9e3779b97f4a7c15, uint32(len(d.slots)-1)
	return uint32(hash >> (64 - bits.Len32(mask))), uint32(hash) &^ mask
}

// warm brings the slot of v into the cache. Done for many values at once, the waits overlap.
func (d *dictionary) warm(v core.Value) {
	if v >= firstLargeCode && d.slots != nil {
		at, _ := d.home(v)
		d.warmed += d.slots[at]
	}
}

// slot returns the slot of v, or the free one where it belongs, and the tag of v.
func (d *dictionary) slot(v core.Value) (*uint32, uint32) {
	values, mask := *d.values.Load(), uint32(len(d.slots)-1)
	for at, tag := d.home(v); ; at = (at + 1) & mask {
		if slot := &d.slots[at]; *slot == 0 || *slot&^mask == tag && values[*slot&mask-1] == v {
			return slot, tag
		}
	}
}

func (d *dictionary) intern(run *core.Run, v core.Value) uint32 {
	if 2*d.size == len(d.slots) && len(d.free) == 0 {
		d.grow(run)
	}
	slot, tag := d.slot(v)
	if *slot == 0 {
		place := uint32(d.size)
		if last := len(d.free) - 1; last >= 0 {
			place, d.free = d.free[last]-firstLargeCode, d.free[:last]
		} else {
			d.size++
		}
		*slot, (*d.values.Load())[place] = tag|(place+1), v
	}
	return firstLargeCode + *slot - tag - 1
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
	values := pages.Make[core.Value](room)
	if d.used() {
		copy(values, *d.values.Load())
	}
	d.values.Store(&values)
	d.slots = pages.MakeSlots[uint32](2 * room)
	for i, v := range values[:d.size] {
		if i%warmBatch == 0 {
			for _, ahead := range values[i:min(i+warmBatch, d.size)] {
				d.warm(ahead)
			}
		}
		if v != 0 {
			slot, tag := d.slot(v)
			*slot = tag | uint32(i+1)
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
