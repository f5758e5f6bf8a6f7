package idset

// Bag collects ids, with repeats, in amortised constant time each. The zero value is empty.
//
// Ids that have no place in its set wait in a list, which is folded into the set when it
// is much the longer. So the memory follows the distinct ids, and a dense bag soon is a bitmap.
type Bag struct {
	set   Set // if a mutable bitmap, its count may be too low
	loose Set // only the storage of a run: its ids are in any order
}

// looseSlack is how many ids may wait beyond twice the size of the set.
const looseSlack = 60

// Add adds one id.
func (b *Bag) Add(s *Scratch, id uint32) {
	switch {
	case b.set.count == 0:
		b.set = Single(id)
	case b.set.mark(id):
	case b.set.data != nil || b.set.shape != id:
		b.extend(s, 1)[0] = id
		b.foldIfLong(s)
	}
}

func (b *Bag) foldIfLong(s *Scratch) {
	if b.loose.Len() > 2*b.set.Len()+looseSlack {
		b.fold(s, Empty)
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
	case b.set.takeBits(more):
	case b.loose.Len()+more.Len() > 2*b.set.Len()+looseSlack || more.isBitmap() && gallopRatio*more.Len() > b.set.Len():
		b.fold(s, more)
	default:
		more.writeIDs(b.extend(s, more.Len()))
	}
}

// extend returns n more places among the loose ids.
func (b *Bag) extend(s *Scratch, n int) []uint32 {
	old := b.loose.Len()
	if old+n > b.loose.room() {
		ids := append(s.makeIDs(max(old+n, 2*old, 4), forLoose)[:0], b.loose.run()...)
		s.Take(-b.loose.Bytes())
		b.loose = runOf(ids)
	}
	b.loose.count += uint32(n)
	return b.loose.run()[old:]
}

func (b *Bag) dropLoose(s *Scratch) {
	s.Take(-b.loose.Bytes())
	b.loose = Set{}
}

func (b *Bag) fold(s *Scratch, more *Set) {
	s.Union.Add(&s.Meter, more)
	s.Union.Add(&s.Meter, &b.set)
	s.Union.AddIDs(&s.Meter, b.loose.run())
	if b.set.mutable() {
		s.Take(-b.set.Bytes())
	}
	b.set, b.loose.count = s.Keep(s.Union.Take(&s.merged)), 0
	if b.set.isBitmap() {
		b.dropLoose(s)
	}
}

// finish leaves in the bag, as a sealed set, those of its ids that are not in known.
func (b *Bag) finish(s *Scratch, known *Set) {
	all := &b.set
	if all.data == nil && b.loose.data == nil {
		if known.count > 0 && known.Has(all.shape) {
			*all = Set{}
		}
		return
	}
	if all.isBitmap() && all.mutable() {
		_, words := all.bitmap()
		all.count = uint32(countBits(words))
	}
	if b.loose.count > 0 {
		all = s.merge(all, b.loose.run())
	}
	b.dropLoose(s)
	if fresh := s.fresh.Subtract(all, known); fresh != &b.set {
		if b.set.mutable() {
			s.Take(-b.set.Bytes())
		}
		b.set = s.Keep(fresh)
	}
	b.set.Seal()
}

// AddGroups adds the sets that a table has for a key, with each of ids in turn at one place of it.
func (b *Bag) AddGroups(s *Scratch, t *Table, key []uint32, place int, ids []uint32) {
	if len(ids) < looseSlack {
		b.addFewGroups(s, t, key, place, ids)
		return
	}
	s.Union.addGroups(&s.Meter, t, key, place, ids)
	if all := s.Union.Take(&s.listed); all.count > 0 {
		b.AddSet(s, all)
	}
}

// addFewGroups lists the small sets first, so that the bag makes room for all of them at once.
func (b *Bag) addFewGroups(s *Scratch, t *Table, key []uint32, place int, ids []uint32) {
	listed := s.gathered[:0]
	for _, id := range ids {
		switch set := t.getWith(key, place, id); {
		case set.count == 0:
		case set.count >= minBitmap || set.isBitmap() || b.set.count == 0 || b.set.isBitmap():
			b.AddSet(s, set)
		default:
			listed = append(listed, set.run()...)
		}
	}
	if len(listed) > 0 {
		copy(b.extend(s, len(listed)), listed)
		b.foldIfLong(s)
	}
}
