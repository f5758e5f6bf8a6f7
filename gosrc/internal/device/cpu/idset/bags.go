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
}

func (b *Bags) bag(group int) *Bag { return &b.pages[uint(group)/pageBags][uint(group)%pageBags] }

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

// Work estimates what finishing the bags costs, in ids.
func (b *Bags) Work() (ids int64) {
	for group := range b.Len() {
		bag := b.bag(group)
		ids += 1 + int64(len(bag.loose)) + bag.set.Bytes()/8
	}
	return ids
}

// Finish seals the bags numbered from up to to, without the ids that known, if not nil, has for their keys.
func (b *Bags) Finish(s *Scratch, known *Table, from, to int) {
	for group := from; group < to; group++ {
		if known == nil {
			b.bag(group).finish(s, Empty)
		} else {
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
		bag := b.bag(group)
		if whole {
			t.Sets[group] = bag.set
			added += int64(bag.set.count)
		} else if bag.set.count > 0 {
			at := t.Group(&s.Meter, b.Key(group))
			more := s.fresh.Subtract(&bag.set, &t.Sets[at])
			added += int64(more.count)
			s.Grow(&t.Sets[at], more)
			t.Sets[at].Seal()
		}
		bag.set = Set{}
	}
	b.Reset()
	if len(b.pages) > 1 {
		s.Take(-pageBytes * int64(len(b.pages)-1))
		s.spares, b.pages = append(s.spares, b.pages[1:]...), b.pages[:1]
	}
	return added
}

func (b *Bags) full() bool {
	for group := range b.Len() {
		if b.bag(group).set.count == 0 {
			return false
		}
	}
	return true
}
