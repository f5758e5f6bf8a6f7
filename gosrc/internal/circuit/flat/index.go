package flat

// Index finds things that are numbered from zero by their hashes. The things live elsewhere.
type Index struct {
	slots []entry // a power of two of them, at most half used
	used  int
}

type entry struct {
	hash uint32
	id   int32 // plus one
}

// Intern returns the number of a thing with this hash that same accepts. If there is
// none, it enters fresh under the hash, and returns that.
func (x *Index) Intern(a *Account, hash uint64, fresh int32, same func(id int32) bool) int32 {
	if 2*x.used >= len(x.slots) {
		x.grow(a)
	}
	short, mask := uint32(hash>>32), uint32(len(x.slots)-1)
	for i := short & mask; ; i = (i + 1) & mask {
		switch slot := x.slots[i]; {
		case slot.id == 0:
			x.slots[i] = entry{short, fresh + 1}
			x.used++
			return fresh
		case slot.hash == short && same(slot.id-1):
			return slot.id - 1
		}
	}
}

func (x *Index) grow(a *Account) {
	old, size := x.slots, max(64, 2*len(x.slots))
	a.Charge(8 * int64(size))
	x.slots = make([]entry, size)
	mask := uint32(size - 1)
	for _, slot := range old {
		if slot.id != 0 {
			i := slot.hash & mask
			for x.slots[i].id != 0 {
				i = (i + 1) & mask
			}
			x.slots[i] = slot
		}
	}
	a.Release(8 * int64(len(old)))
}

// Free empties the index and releases its memory.
func (x *Index) Free(a *Account) {
	a.Release(8 * int64(len(x.slots)))
	*x = Index{}
}

// Hash returns the hash of a sequence.
func Hash[T ~int32](sequence []T) (hash uint64) {
	for _, x := range sequence {
		hash = Mix(hash + uint64(x))
	}
	return hash
}

// Mix scrambles a word. Add the results to hash a set, or chain them to hash a sequence.
func Mix(x uint64) uint64 {
	x = (x + 1) * 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xd6e8feb86659fd93
}
