package idset

import (
	"slices"
	"unsafe"
)

// Table maps keys to sets. A key and its set are a group, and groups are numbered as their keys are.
type Table struct {
	Keys
	Sets []Set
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

// Group returns the number of a key's group, making it with an empty set if need be.
func (t *Table) Group(m *Meter, key []uint32) int {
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
	clone := *t
	clone.ids, clone.slots, clone.Sets = cloned(m, t.ids), cloned(m, t.slots), cloned(m, t.Sets)
	return &clone
}

func cloned[T any](m *Meter, items []T) []T {
	spare := len(items) / 16 // a clone is made to be added to
	return append(Make[T](m, len(items)+spare)[:0], items...)
}

// Bytes is the memory that the table holds, shared sets included.
func (t *Table) Bytes() int64 {
	total := t.Keys.Bytes() + int64(cap(t.Sets))*int64(unsafe.Sizeof(Set{}))
	for i := range t.Sets {
		total += t.Sets[i].Bytes()
	}
	return total
}

// Bags is a table that is being filled.
type Bags struct {
	Keys
	Bags []Bag
}

// minSpare is the fewest bags whose storage is worth passing on from one table to the next.
const minSpare = 1 << 10

// At returns the bag of a key. The pointer is valid until the next call.
func (b *Bags) At(s *Scratch, key []uint32) *Bag {
	group := b.Insert(&s.Meter, key)
	if group == len(b.Bags) {
		if last := len(s.spares) - 1; b.Bags == nil && last >= 0 {
			b.Bags, s.spares = s.spares[last], s.spares[:last]
		}
		b.Bags = Extend(&s.Meter, b.Bags, 1)
	}
	return &b.Bags[group]
}

// Work estimates what finishing the bags costs, in ids.
func (b *Bags) Work() (ids int64) {
	for i := range b.Bags {
		bag := &b.Bags[i]
		ids += 1 + int64(len(bag.loose)) + bag.set.Bytes()/8
	}
	return ids
}

// Finish seals the bags numbered from up to to, without the ids that known, if not nil, has for their keys.
func (b *Bags) Finish(s *Scratch, known *Table, from, to int) {
	for i := from; i < to; i++ {
		if known == nil {
			b.Bags[i].finish(s, Empty)
		} else {
			b.Bags[i].finish(s, known.Get(b.Key(i)))
		}
	}
}

// Drain moves the ids of the bags, which are finished, into t, and returns how many it lacked.
func (b *Bags) Drain(s *Scratch, t *Table) (added int64) {
	if t.Len() == 0 && len(b.Bags) > fewKeys && b.full() {
		t.Keys, b.Keys = b.Keys, t.Keys
		t.Sets = Extend(&s.Meter, t.Sets, len(b.Bags))
		for i := range b.Bags {
			t.Sets[i] = b.Bags[i].set
			added += int64(t.Sets[i].count)
		}
	}
	for i := range b.Len() {
		if more := &b.Bags[i].set; more.count > 0 {
			group := t.Group(&s.Meter, b.Key(i))
			set := &t.Sets[group]
			more = s.fresh.Subtract(more, set)
			added += int64(more.count)
			s.Grow(set, more)
			set.Seal()
		}
	}
	b.Keys.Reset()
	clear(b.Bags)
	if b.Bags = b.Bags[:0]; cap(b.Bags) >= minSpare {
		s.spares, b.Bags = append(s.spares, b.Bags), nil
	}
	return added
}

func (b *Bags) full() bool {
	for i := range b.Bags {
		if b.Bags[i].set.count == 0 {
			return false
		}
	}
	return true
}

// Bytes is the memory that drained bags still hold.
func (b *Bags) Bytes() int64 { return b.Keys.Bytes() + int64(cap(b.Bags))*int64(unsafe.Sizeof(Bag{})) }

// EachID calls visit with every id of the keys, and with those of each set that reaches low.
func (t *Table) EachID(low uint32, visit func(ids []uint32)) {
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
