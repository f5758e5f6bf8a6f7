package core

import (
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/core/pages"
)

// maxIDs bounds a pool's symbols, and its terms, so that 32 bits of a hash find a slot.
const maxIDs = 1 << 31

const slotBytes = 8

// idIndex finds an id from a hash of what it stands for. Unlike a Go map it holds no pointers
// for the collector to follow, and grows without hashing anything again. The zero value is empty.
type idIndex struct {
	// slots is an open-addressed table whose length is a power of two. A slot is 0, or 32 bits of a hash above the id plus one.
	slots []uint64
	room  int // how many ids it takes before it grows; half its length, unless growing was refused
}

// find returns the id with this hash for which is holds.
func (x *idIndex) find(hash uint32, is func(Value) bool) (Value, bool) {
	for at, mask := uint64(hash), uint64(len(x.slots)-1); x.slots != nil && x.slots[at&mask] != 0; at++ {
		if slot := x.slots[at&mask]; uint32(slot>>32) == hash && is(Value(uint32(slot)-1)) {
			return Value(uint32(slot) - 1), true
		}
	}
	return 0, false
}

// makeRoom prepares an index of so many ids for one more. If it throws, nothing has changed.
func (x *idIndex) makeRoom(owner *account, ids int) {
	if ids < x.room {
		return
	}
	if ids >= maxIDs {
		Throw(Errorf(CapacityExceeded, "a program has met more than %d distinct symbols, or terms", maxIDs).
			Fix("number them, and declare their columns u64"))
	}
	old, size := x.slots, max(2*len(x.slots), 16)
	owner.charge(slotBytes * size)
	x.slots, x.room = pages.MakeSlots[uint64](size), size/2
	for _, slot := range old {
		if slot != 0 {
			x.place(slot)
		}
	}
	owner.charge(-slotBytes * len(old))
}

// postponeGrowth lets an index that is due to grow first take half of the ids that would leave it an eighth empty.
func (x *idIndex) postponeGrowth(ids int) {
	if ids >= x.room {
		x.room = min((ids+len(x.slots)/8*7)/2, maxIDs)
	}
}

// add enters a new id, after makeRoom.
func (x *idIndex) add(hash uint32, id Value) { x.place(uint64(hash)<<32 | uint64(id+1)) }

func (x *idIndex) place(slot uint64) {
	at, mask := slot>>32, uint64(len(x.slots)-1)
	for x.slots[at&mask] != 0 {
		at++
	}
	x.slots[at&mask] = slot
}

func (x *idIndex) clone() idIndex { return idIndex{slices.Clone(x.slots), x.room} }

// hashValues mixes values into a hash.
func hashValues(hash uint64, values ...Value) uint64 {
	for _, v := range values {
		high, low := bits.Mul64(hash^uint64(v)^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
		hash = high ^ low
	}
	return hash
}
