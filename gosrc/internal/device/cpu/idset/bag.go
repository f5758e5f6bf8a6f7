package idset

// Bag collects ids, with repeats, in amortised constant time each. The zero value is empty.
//
// Ids that have no place in its set wait in a list, which is folded into the set when it
// is much the longer. So the memory follows the distinct ids, and a dense bag soon is a bitmap.
type Bag struct {
	set   Set // if a mutable bitmap, its count may be too low
	loose []uint32
}

// looseSlack is how many ids may wait beyond twice the size of the set.
const looseSlack = 60

// Add adds one id.
func (b *Bag) Add(s *Scratch, id uint32) {
	switch {
	case b.set.holds(id, id):
		first, words := b.set.bitmap()
		words[int(id>>6)-first] |= 1 << (id & 63)
	case b.set.count == 0:
		b.set = Single(id)
	case b.set.data != nil || b.set.shape != id:
		b.loose = Extend(&s.Meter, b.loose, 1)
		b.loose[len(b.loose)-1] = id
		if len(b.loose) > 2*b.set.Len()+looseSlack {
			b.fold(s, Empty)
		}
	}
}

// AddSet adds the ids of a set that is not empty.
func (b *Bag) AddSet(s *Scratch, more *Set) {
	switch {
	case more.data == nil:
		b.Add(s, more.shape)
	case b.set.count == 0:
		b.set = s.Keep(more)
	case more.data == b.set.data && more.count == b.set.count:
	case b.set.holds(more.Bounds()):
		more.writeBits(b.set.bitmap())
	case len(b.loose)+more.Len() > 2*b.set.Len()+looseSlack || more.isBitmap() && gallopRatio*more.Len() > b.set.Len():
		b.fold(s, more)
	default:
		b.loose = Extend(&s.Meter, b.loose, more.Len())
		more.writeIDs(b.loose[len(b.loose)-more.Len():])
	}
}

func (b *Bag) fold(s *Scratch, more *Set) {
	s.Union.Add(&s.Meter, more)
	s.Union.Add(&s.Meter, &b.set)
	s.Union.AddIDs(&s.Meter, b.loose)
	if b.set.mutable() {
		s.Take(-b.set.Bytes())
	}
	b.set, b.loose = s.Keep(s.Union.Take(&s.merged)), b.loose[:0]
	if b.set.isBitmap() {
		s.Take(-4 * int64(cap(b.loose)))
		b.loose = nil
	}
}

// finish leaves in the bag, as a sealed set, those of its ids that are not in known.
func (b *Bag) finish(s *Scratch, known *Set) {
	all := &b.set
	if all.isBitmap() && all.mutable() {
		_, words := all.bitmap()
		all.count = uint32(countBits(words))
	}
	if len(b.loose) > 0 {
		all = s.merge(all, b.loose)
	}
	if b.loose != nil {
		s.Take(-4 * int64(cap(b.loose)))
		b.loose = nil
	}
	if fresh := s.fresh.Subtract(all, known); fresh != &b.set {
		if b.set.mutable() {
			s.Take(-b.set.Bytes())
		}
		b.set = s.Keep(fresh)
	}
	b.set.Seal()
}

// AddGroups adds the sets that a table, whose keys are single ids, has for each of keys.
func (b *Bag) AddGroups(s *Scratch, t *Table, keys []uint32) {
	if len(keys) < looseSlack {
		for i := range keys {
			if set := t.Get(keys[i : i+1]); set.count > 0 {
				b.AddSet(s, set)
			}
		}
		return
	}
	s.Union.addGroups(&s.Meter, t, keys)
	if all := s.Union.Take(&s.listed); all.count > 0 {
		b.AddSet(s, all)
	}
}
