package idset

// A lookup in a large table waits for memory, and the next cannot start until it ends. Reading
// the places of a batch of keys beforehand, in a loop that decides nothing, makes those waits overlap.
const (
	batchKeys = 32
	// minDistantKeys is the fewest keys of a table that is unlikely to be in a core's cache.
	minDistantKeys = 1 << 12
)

// warm reads the slots of some keys, which lie side by side.
func (k *Keys) warm(m *Meter, keys []uint32) {
	var sum uint32
	for ; len(keys) > 0; keys = keys[k.Width:] {
		at := keys[0] - k.base
		if !k.direct {
			at = uint32(Hash(keys[:k.Width]) >> (k.shift & 63))
		}
		if int(at) < len(k.slots) {
			sum += k.slots[at]
		}
	}
	m.warmed += sum
}

// batchAt returns the keys of the batch that starts at a number, if one does and table is large.
func (k *Keys) batchAt(number int, table *Keys) []uint32 {
	if number%batchKeys != 0 || table.count < minDistantKeys {
		return nil
	}
	return k.ids[number*k.Width : min(number+batchKeys, k.count)*k.Width]
}

// Expect speeds up a loop that looks up each key of other in turn, and is now at a number.
func (k *Keys) Expect(m *Meter, other *Keys, number int) {
	if keys := other.batchAt(number, k); keys != nil {
		k.warm(m, keys)
	}
}

// ExpectSets is Expect for a loop that reads the sets too. Nothing may be changing them.
func (t *Table) ExpectSets(m *Meter, other *Keys, number int) {
	if keys := other.batchAt(number, &t.Keys); keys != nil {
		t.warmSets(m, keys)
	}
}

func (t *Table) warmSets(m *Meter, keys []uint32) {
	t.warm(m, keys)
	var sets [batchKeys]*Set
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
	m.warmed += sum
}

// Add adds an id to the bag of a key, at the latest by the next Flush.
func (b *Bags) Add(s *Scratch, key []uint32, id uint32) {
	if b.count < minDistantKeys {
		b.At(s, key).Add(s, id)
		return
	}
	b.waitingKeys = append(b.waitingKeys, key...)
	if b.waitingIDs = append(b.waitingIDs, id); len(b.waitingIDs) == batchKeys {
		b.Flush(s)
	}
}

// AddSet is Add for the ids of a set that is not empty.
func (b *Bags) AddSet(s *Scratch, key []uint32, more *Set) {
	if more.count == 1 && !more.isBitmap() {
		b.Add(s, key, more.run()[0])
	} else {
		b.At(s, key).AddSet(s, more)
	}
}

// Flush adds the ids that wait. The bags are incomplete until then.
func (b *Bags) Flush(s *Scratch) {
	if len(b.waitingIDs) > 0 {
		b.flush(s)
	}
}

func (b *Bags) flush(s *Scratch) {
	b.warm(&s.Meter, b.waitingKeys)
	var bags [batchKeys]*Bag
	for i := range b.waitingIDs {
		bags[i] = b.At(s, b.waitingKeys[i*b.Width:][:b.Width])
	}
	for i, id := range b.waitingIDs {
		bags[i].Add(s, id)
	}
	b.waitingKeys, b.waitingIDs = b.waitingKeys[:0], b.waitingIDs[:0]
}
