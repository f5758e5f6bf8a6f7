package idset

import (
	"slices"
	"unsafe"
)

// Table maps keys to sets. A key and its set are a group, and groups are numbered as their keys are.
type Table struct {
	Keys
	Sets []Set
	version
}

// NewTable returns an empty table for keys of width ids.
func NewTable(width int) *Table { return &Table{Keys: Keys{Width: width}} }

// Get returns the set of a key, which is empty if the table lacks it.
func (t *Table) Get(key []uint32) *Set {
	if group := t.Find(key); group >= 0 {
		return &t.Sets[group]
	}
	return Empty
}

// GetOne is Get for a key of one id.
func (t *Table) GetOne(id uint32) *Set {
	if !t.direct {
		return t.Get([]uint32{id})
	}
	return t.getDirect(id)
}

func (t *Table) getDirect(id uint32) *Set {
	if at := id - t.base; int(at) < len(t.slots) && t.slots[at] != 0 {
		return &t.Sets[t.slots[at]-1]
	}
	return Empty
}

// getWith is Get for a key that has id at a place.
func (t *Table) getWith(key []uint32, place int, id uint32) *Set {
	if len(key) == 1 && t.direct {
		return t.getDirect(id)
	}
	key[place] = id
	return t.Get(key)
}

// Group returns the number of a key's group, whose set is about to grow. It makes an empty one if need be.
func (t *Table) Group(m *Meter, key []uint32) int {
	if t.before != nil {
		t.prepare(m, key)
	}
	group := t.Insert(m, key)
	if group == len(t.Sets) {
		t.Sets = Extend(m, t.Sets, 1)
	}
	return group
}

// Add adds the ids of a set to a key's group, which may have some of them.
func (t *Table) Add(s *Scratch, key []uint32, more *Set) {
	group := t.Group(&s.Meter, key)
	set := &t.Sets[group]
	s.Grow(set, s.fresh.Subtract(more, set))
}

// Reset drops the groups and keeps the storage.
func (t *Table) Reset() {
	t.Keys.Reset()
	clear(t.Sets)
	t.Sets = t.Sets[:0]
}

// Seal seals every set.
func (t *Table) Seal() {
	for i := range t.Sets {
		t.Sets[i].Seal()
	}
}

// Clone returns a table that shares the sets of t, which must be sealed.
func (t *Table) Clone(m *Meter) *Table {
	clone := Table{Keys: t.Keys, Sets: cloned(m, t.Sets)}
	clone.ids, clone.slots = cloned(m, t.ids), cloned(m, t.slots)
	return &clone
}

func cloned[T any](m *Meter, items []T) []T {
	spare := len(items) / 16 // a clone is made to be added to
	return append(Make[T](m, len(items)+spare)[:0], items...)
}

// Finding out which sets are shared pays for those of minTrackedSet bytes, in tables that seem to hold minTrackedTable.
const (
	minTrackedSet   = 256
	minTrackedTable = 16 << 20
)

// Bytes is the memory that the table holds. Where it matters, a set that groups share counts once.
func (t *Table) Bytes() int64 {
	total := t.frameBytes()
	for i := range t.Sets {
		total += t.Sets[i].Bytes()
	}
	if total >= minTrackedTable {
		total -= t.repeatedBytes()
	}
	return total
}

// frameBytes is the memory of the table without what its sets point to.
func (t *Table) frameBytes() int64 {
	return t.Keys.Bytes() + int64(cap(t.Sets))*int64(unsafe.Sizeof(Set{}))
}

// repeatedBytes is the size of the sets that earlier groups have too.
func (t *Table) repeatedBytes() (total int64) {
	var last unsafe.Pointer
	met := map[unsafe.Pointer]bool{}
	for i := range t.Sets {
		if set := &t.Sets[i]; set.Bytes() >= minTrackedSet && !set.mutable() {
			if set.data == last || met[set.data] {
				total += set.Bytes()
			} else {
				met[set.data] = true
			}
			last = set.data
		}
	}
	return total
}

// EachID calls visit with every id of the keys, and with those of each set that reaches low.
func (t *Table) EachID(low uint32, visit func(ids []uint32)) {
	t.Restore()
	visit(t.ids)
	var ids []uint32
	for i := range t.Sets {
		set := &t.Sets[i]
		if _, high := set.Bounds(); high >= low {
			ids = slices.Grow(ids[:0], set.Len())[:set.Len()]
			set.writeIDs(ids)
			visit(ids)
		}
	}
}
