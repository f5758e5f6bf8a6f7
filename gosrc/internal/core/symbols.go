package core

import (
	"hash/maphash"
	"strings"
)

// symbolIndex finds a symbol's id from its text. Unlike a Go map it holds no pointers
// for the collector to follow, and grows without reading any text again.
type symbolIndex struct {
	seed maphash.Seed
	// slots is an open-addressed table, at most half full, whose length is a power of two.
	// A slot is 0, or 32 bits of the text's hash above the id plus one.
	slots []uint64
}

func newSymbolIndex() symbolIndex {
	return symbolIndex{maphash.MakeSeed(), make([]uint64, 16)}
}

// intern returns the id of text in texts, where it adds a copy unless it was known.
func (x *symbolIndex) intern(text string, texts *arena[string]) (id Value, known bool) {
	hash, mask := maphash.String(x.seed, text)>>32, uint64(len(x.slots)-1)
	at := hash & mask
	for ; x.slots[at] != 0; at = (at + 1) & mask {
		if id = Value(uint32(x.slots[at]) - 1); x.slots[at]>>32 == hash && *texts.at(id) == text {
			return id, true
		}
	}
	id = texts.add(strings.Clone(text))
	if x.slots[at] = hash<<32 | uint64(id+1); 2*texts.size > len(x.slots) {
		x.grow()
	}
	return id, false
}

func (x *symbolIndex) grow() {
	old := x.slots
	x.slots = make([]uint64, 2*len(old))
	mask := uint64(len(x.slots) - 1)
	for _, slot := range old {
		if slot == 0 {
			continue
		}
		at := slot >> 32 & mask
		for x.slots[at] != 0 {
			at = (at + 1) & mask
		}
		x.slots[at] = slot
	}
}
