package idset

// A lookup in a large table waits for memory, and the next cannot start until it ends. Reading
// the places of a batch of keys beforehand, in a loop that decides nothing, makes those waits overlap.
const (
	// BatchKeys is the size of such a batch.
	BatchKeys = 32
	// minDistantKeys is the fewest keys of a table that is unlikely to be in a core's cache.
	minDistantKeys = 1 << 14
)

// Distant reports whether the keys are so many that batches pay.
func (k *Keys) Distant() bool { return k.count >= minDistantKeys }

// Warm reads the places of at most BatchKeys keys, which lie side by side, if the table is large.
func (k *Keys) Warm(m *Meter, keys []uint32) {
	if !k.Distant() {
		return
	}
	var slots [BatchKeys]uint32
	n := 0
	for ; len(keys) > 0; keys, n = keys[k.Width:], n+1 {
		at := keys[0] - k.base
		if !k.direct {
			at = uint32(Hash(keys[:k.Width]) >> (k.shift & 63))
		}
		if int(at) < len(k.slots) {
			slots[n] = k.slots[at]
		}
	}
	sum, mask := uint32(0), k.numberMask()
	for _, slot := range slots[:n] {
		if sum += slot; !k.direct || k.Width > 1 { // else a search does not compare keys
			sum += k.ids[(max(int(slot&mask), 1)-1)*k.Width]
		}
	}
	m.warmed += sum
}

// batchAt returns the keys of the batch that starts at a number, if one does and table is large.
func (k *Keys) batchAt(number int, table *Keys) []uint32 {
	if number%BatchKeys != 0 || !table.Distant() {
		return nil
	}
	return k.ids[number*k.Width : min(number+BatchKeys, k.count)*k.Width]
}

// Expect speeds up a loop that looks up each key of other in turn, and is now at a number.
func (k *Keys) Expect(m *Meter, other *Keys, number int) {
	if keys := other.batchAt(number, k); keys != nil {
		k.Warm(m, keys)
	}
}

// ExpectSets is Expect for a loop that reads the sets too. Nothing may be changing them.
func (t *Table) ExpectSets(m *Meter, other *Keys, number int) {
	if keys := other.batchAt(number, &t.Keys); keys != nil {
		t.WarmSets(m, keys, nil)
	}
}

// WarmSets is Warm that reads the sets too. If their ids number the groups of another table, it reads the first such group.
func (t *Table) WarmSets(m *Meter, keys []uint32, of *Table) {
	t.Warm(m, keys)
	var sets [BatchKeys]*Set
	n := len(keys) / t.Width
	for i := range n {
		sets[i] = t.Get(keys[i*t.Width:][:t.Width])
	}
	var sum uint32
	for _, set := range sets[:n] {
		if set.data != nil {
			sum += *(*uint32)(set.data)
		}
	}
	for _, set := range sets[:n] {
		if of != nil && set.count > 0 && !set.isBitmap() {
			group := int(set.run()[0])
			sum += of.ids[group*of.Width] + of.Sets[group].count
		}
	}
	m.warmed += sum
}

// Add adds an id to the bag of a key, at the latest by the next Flush.
func (b *Bags) Add(s *Scratch, key []uint32, id uint32) {
	if !b.Distant() {
		b.At(s, key).Add(s, id)
	} else {
		b.wait(s, key, Single(id))
	}
}

// AddSet is Add for the ids of a set that is not empty.
func (b *Bags) AddSet(s *Scratch, key []uint32, more *Set) {
	switch {
	case more.count == 1 && !more.isBitmap():
		b.Add(s, key, more.run()[0])
	case !b.Distant() || more.mutable():
		b.At(s, key).AddSet(s, more)
	default:
		b.wait(s, key, *more)
	}
}

func (b *Bags) wait(s *Scratch, key []uint32, sealed Set) {
	b.waitingKeys = append(b.waitingKeys, key...)
	if b.waiting = append(b.waiting, sealed); len(b.waiting) == BatchKeys {
		b.Flush(s)
	}
}

// Flush adds the ids that wait. The bags are incomplete until then.
func (b *Bags) Flush(s *Scratch) {
	if len(b.waiting) > 0 {
		b.flush(s)
	}
}

func (b *Bags) flush(s *Scratch) {
	b.Warm(&s.Meter, b.waitingKeys)
	var bags [BatchKeys]*Bag
	for i := range b.waiting {
		bags[i] = b.At(s, b.waitingKeys[i*b.Width:][:b.Width])
	}
	var sum uint32
	for _, bag := range bags[:len(b.waiting)] {
		sum += bag.set.count
	}
	s.warmed += sum
	for i := range b.waiting {
		bags[i].AddSet(s, &b.waiting[i])
	}
	b.waitingKeys, b.waiting = b.waitingKeys[:0], b.waiting[:0]
}
