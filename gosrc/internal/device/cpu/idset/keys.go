package idset

import (
	"math"
	"math/bits"

	"pyxlog/gosrc/internal/core"
)

const (
	// fewKeys is the most keys that are searched one by one, with no slots.
	fewKeys = 4
	// Keys that differ in their first id address their slots by it if that costs at most directSpread slots a key,
	// or at most cachedSpread a key and cachedSlots in all, which a core's cache holds.
	directSpread = 8
	cachedSpread = 512
	cachedSlots  = 1 << 18
	// idleSpread is how many hashed slots a key may cost to clear, for a reset to keep them.
	idleSpread = 64
	// maxKeys keeps every number, plus one, and twice the count of keys within 32 bits.
	maxKeys = 1 << 30

	hashFactor = 0x9e3779b97f4a7c15
)

// Keys numbers distinct keys, each of Width ids, from zero in the order of their arrival.
type Keys struct {
	Width  int
	count  int
	ids    []uint32
	slots  []uint32 // a key's number plus one, or zero; if hashed, below a tag: the bits of its hash that fit
	direct bool     // the slot of a key is its first id less base; else keys are hashed
	alike  bool     // two keys have had the same first id, which rules that out
	base   uint32
	shift  uint8
}

// Len is the number of keys.
func (k *Keys) Len() int { return k.count }

// Key returns the key with a number.
func (k *Keys) Key(number int) []uint32 { return k.ids[number*k.Width:][:k.Width] }

// Find returns the number of a key, or -1.
func (k *Keys) Find(key []uint32) int {
	switch {
	case k.direct:
		if at := key[0] - k.base; int(at) < len(k.slots) {
			if number := int(k.slots[at]) - 1; len(key) == 1 || number < 0 || k.is(number, key) {
				return number
			}
		}
	case len(k.slots) > 0:
		slot, tag := k.hashed(key)
		if *slot != 0 {
			return int(*slot-tag) - 1
		}
	default:
		for number := range k.count {
			if k.is(number, key) {
				return number
			}
		}
	}
	return -1
}

func (k *Keys) is(number int, key []uint32) bool {
	own := k.ids[number*len(key):][:len(key)]
	for i, id := range key {
		if own[i] != id {
			return false
		}
	}
	return true
}

// Hash mixes a key. The upper bits are the good ones.
func Hash(key []uint32) (hash uint64) {
	for _, id := range key {
		hash = (hash ^ hash>>29 + uint64(id)) * hashFactor
	}
	return hash
}

// hashed returns the slot that holds a key, or else the free one where it belongs, and the key's
// tag. Tags spare reading the other keys on the way, each of which would miss the cache.
func (k *Keys) hashed(key []uint32) (slot *uint32, tag uint32) {
	hash, mask := Hash(key), uint32(len(k.slots)-1)
	tag = uint32(hash) &^ mask
	for at := uint32(hash >> (k.shift & 63)); ; at = (at + 1) & mask {
		if slot = &k.slots[at]; *slot == 0 || *slot&^mask == tag && k.is(int(*slot&mask-1), key) {
			return slot, tag
		}
	}
}

// Insert returns the number of a key, which is Len()-1 afterwards if the key is new.
func (k *Keys) Insert(m *Meter, key []uint32) int {
	var slot *uint32
	var tag uint32
	switch {
	case k.direct:
		if at := key[0] - k.base; int(at) < len(k.slots) {
			if slot = &k.slots[at]; len(key) > 1 && *slot != 0 && !k.is(int(*slot-1), key) {
				slot, k.alike = nil, true
			}
		}
	case len(k.slots) > 0:
		slot, tag = k.hashed(key)
	default:
		if number := k.Find(key); number >= 0 {
			return number
		}
	}
	if slot != nil && *slot != 0 {
		return int(*slot - tag - 1)
	}
	k.ids = Extend(m, k.ids, len(key))
	for i, id := range key {
		k.ids[k.count*len(key)+i] = id
	}
	k.count++
	if slot != nil && (k.direct || 2*k.count <= len(k.slots)) {
		*slot = tag | uint32(k.count)
	} else if k.count > fewKeys || len(k.slots) > 0 {
		k.rebuild(m)
	}
	return k.count - 1
}

// numberMask selects the part of a slot that is not its tag.
func (k *Keys) numberMask() uint32 {
	if k.direct {
		return math.MaxUint32
	}
	return uint32(len(k.slots) - 1)
}

// fits reports whether a new key can be inserted with no storage moved or laid out afresh.
func (k *Keys) fits(key []uint32) bool {
	if len(k.ids)+len(key) > cap(k.ids) {
		return false
	}
	if k.direct {
		at := key[0] - k.base
		return int(at) < len(k.slots) && k.slots[at] == 0
	}
	return 2*(k.count+1) <= len(k.slots)
}

// forgetFrom frees the slots of the keys from a number on. No earlier key's search passes over them.
func (k *Keys) forgetFrom(number int) {
	mask := k.numberMask()
	for at, slot := range k.slots {
		if int(slot&mask) > number {
			k.slots[at] = 0
		}
	}
}

// rebuild lays out the slots afresh, with room for the keys to double in number, or to spread further.
func (k *Keys) rebuild(m *Meter) {
	if k.count >= maxKeys {
		core.Throw(core.Errorf(core.CapacityExceeded, "a relation has more than %d distinct keys", maxKeys).
			Fix("narrow the rules and queries"))
	}
	size := 2 << bits.Len(uint(k.count))
	k.direct, k.shift = false, uint8(64-bits.TrailingZeros(uint(size)))
	if !k.alike {
		low, high := k.firstIDs()
		if span := int(high-low) + 1; span <= max(directSpread*k.count, min(cachedSpread*k.count, cachedSlots)) {
			below, above := span/8, span/8
			if newest := k.Key(k.count - 1)[0]; newest == low {
				below = span / 2
			} else if newest == high {
				above = span / 2
			}
			k.direct, k.base = true, low-min(low, uint32(below))
			size = int(high-k.base) + 1 + above
		}
	}
	if size > cap(k.slots) {
		m.Take(-4 * int64(cap(k.slots)))
		k.slots = Make[uint32](m, size)
	}
	k.slots = k.slots[:size]
	clear(k.slots) // even if fresh: a page that is read before it is written faults twice
	if !k.place(m) {
		k.alike = true
		k.rebuild(m)
	}
}

// place fills the empty slots. It gives up if they are direct and two keys have the same first id.
func (k *Keys) place(m *Meter) bool {
	for number := range k.count {
		m.Run.Poll()
		if !k.direct {
			k.Expect(m, k, number)
			slot, tag := k.hashed(k.Key(number))
			*slot = tag | uint32(number+1)
		} else if slot := &k.slots[k.ids[number*k.Width]-k.base]; k.Width == 1 || *slot == 0 {
			*slot = uint32(number + 1)
		} else {
			return false
		}
	}
	return true
}

// firstIDs returns the least and the greatest id that a key starts with.
func (k *Keys) firstIDs() (low, high uint32) {
	low = k.ids[0]
	for at := 0; at < len(k.ids); at += k.Width {
		low, high = min(low, k.ids[at]), max(high, k.ids[at])
	}
	return low, high
}

// Reset drops the keys and keeps the storage. So that refilling need not rebuild the slots,
// they keep their layout, unless they are hashed and far more than were used.
func (k *Keys) Reset() {
	if k.direct {
		for at := 0; at < len(k.ids); at += k.Width {
			k.slots[k.ids[at]-k.base] = 0
		}
	} else if len(k.slots) > 0 {
		if clear(k.slots); len(k.slots) > idleSpread*k.count {
			k.slots = k.slots[:0]
		}
	}
	k.ids, k.count = k.ids[:0], 0
}

// Oversized reports whether the storage is large, and mostly unused.
func (k *Keys) Oversized() bool { return cap(k.ids) > 4*len(k.ids)+1<<14 }

// Compact returns the same keys, with the same numbers, in storage that suits them.
func (k *Keys) Compact(m *Meter) Keys {
	compact := Keys{Width: k.Width}
	for number := range k.count {
		m.Run.Poll()
		compact.Insert(m, k.Key(number))
	}
	return compact
}

// Bytes is the memory that the keys hold.
func (k *Keys) Bytes() int64 { return 4 * int64(cap(k.ids)+cap(k.slots)) }
