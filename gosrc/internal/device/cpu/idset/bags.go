package idset

import "unsafe"

// page is storage for bags. Pages never move, and pass from a drained table to the next that grows.
type page [pageBags]Bag

const (
	pageBags  = 64
	pageBytes = int64(unsafe.Sizeof(page{}))
)

// Bags is a table that is being filled.
type Bags struct {
	Keys
	pages []*page

	waitingKeys []uint32
	waiting     []Set // sealed sets that have yet to reach the bags of those keys
}

// bag does not index the page, which would read its start to check for nil, and so miss the cache twice.
func (b *Bags) bag(group int) *Bag {
	return (*Bag)(unsafe.Add(unsafe.Pointer(b.pages[uint(group)/pageBags]), uintptr(group)%pageBags*unsafe.Sizeof(Bag{})))
}

// At returns the bag of a key.
func (b *Bags) At(s *Scratch, key []uint32) *Bag {
	group := b.Insert(&s.Meter, key)
	if group == len(b.pages)*pageBags {
		s.Take(pageBytes)
		if last := len(s.spares) - 1; last >= 0 {
			b.pages, s.spares = append(b.pages, s.spares[last]), s.spares[:last]
		} else {
			b.pages = append(b.pages, new(page))
		}
	}
	return b.bag(group)
}

// Work estimates what finishing the bags costs, in ids, and stops counting once that is enough.
func (b *Bags) Work(enough int64) (ids int64) {
	for group := 0; group < b.Len() && ids < enough; group++ {
		bag := b.bag(group)
		ids += 1 + int64(bag.loose.count) + bag.set.Bytes()/8
	}
	return ids
}

// Finish seals the bags numbered from up to to, without the ids that known, if not nil, has for their keys.
func (b *Bags) Finish(s *Scratch, known *Table, from, to int) {
	for group := from; group < to; group++ {
		s.Run.Poll()
		if known == nil {
			b.bag(group).finish(s, Empty)
		} else {
			known.ExpectSets(&s.Meter, &b.Keys, group)
			b.bag(group).finish(s, known.Get(b.Key(group)))
		}
	}
}

// Drain moves the ids of the bags, which are finished, into t, and returns how many it lacked.
func (b *Bags) Drain(s *Scratch, t *Table) (added int64) {
	n := b.Len()
	whole := t.Len() == 0 && n > fewKeys && b.full()
	if whole { // the keys serve as they are
		t.Keys, b.Keys = b.Keys, t.Keys
		t.Sets = Extend(&s.Meter, t.Sets, n)
	}
	for group := range n {
		s.Run.Poll()
		bag := b.bag(group)
		if !whole {
			t.Expect(&s.Meter, &b.Keys, group)
		}
		if whole {
			t.Sets[group] = bag.set
			added += int64(bag.set.count)
		} else if bag.set.count > 0 {
			at := t.Group(&s.Meter, b.Key(group))
			added += s.pour(&t.Sets[at], &bag.set)
		}
		bag.set = Set{}
	}
	b.Reset()
	s.Take(-pageBytes * int64(len(b.pages)))
	s.spares, b.pages = append(s.spares, b.pages...), b.pages[:0]
	return added
}

// pour adds a sealed set to another, which it leaves sealed, and returns how many ids that lacked.
func (s *Scratch) pour(set, more *Set) int64 {
	if set.count == 0 {
		*set = *more
		return int64(more.count)
	}
	more = s.fresh.Subtract(more, set)
	s.Grow(set, more)
	set.Seal()
	return int64(more.count)
}

func (b *Bags) full() bool {
	for group := range b.Len() {
		if b.bag(group).set.count == 0 {
			return false
		}
	}
	return true
}
