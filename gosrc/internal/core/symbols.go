package core

import (
	"hash/maphash"
	"strings"
	"unsafe"

	"pyxlog/gosrc/internal/core/pages"
)

// symbolIndex finds a symbol's id from its text. Unlike a Go map it holds no pointers
// for the collector to follow, and grows without reading any text again.
type symbolIndex struct {
	seed maphash.Seed
	// slots is an open-addressed table, at most half full, whose length is a power of two.
	// A slot is 0, or 32 bits of the text's hash above the id plus one.
	slots  []uint64
	warmed uint64 // keeps the compiler from dropping reads that only fill the cache
	block  []byte // holds the latest texts, and has room for more
}

// textBlock is the storage that short texts share, so that they are not allocated one by one.
const textBlock = 4 << 10

func newSymbolIndex() symbolIndex {
	return symbolIndex{seed: maphash.MakeSeed(), slots: make([]uint64, 16)}
}

func (x *symbolIndex) hash(text string) uint64 { return maphash.String(x.seed, text) >> 32 }

// SymbolBatch is how many texts Symbols takes at most.
const SymbolBatch = 64

// Symbols is Symbol for each of some texts in turn. It is several times faster in a large pool,
// since it reads all their slots at once, and so waits for memory only once.
func (p *Pool) Symbols(texts []string) (ids [SymbolBatch]Value) {
	x := &p.symbolIDs
	var hashes [SymbolBatch]uint64
	for i, text := range texts {
		hashes[i] = x.hash(text)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, hash := range hashes[:len(texts)] {
		x.warmed += x.slots[hash&uint64(len(x.slots)-1)]
	}
	var bytes int64
	for i, text := range texts {
		var known bool
		if ids[i], known = x.intern(text, hashes[i], &p.symbols); !known {
			bytes += int64(len(text)) + symbolOverhead
		}
	}
	p.grow(bytes)
	return ids
}

// intern returns the id of text in texts, where it adds a copy unless it was known.
func (x *symbolIndex) intern(text string, hash uint64, texts *arena[string]) (id Value, known bool) {
	mask := uint64(len(x.slots) - 1)
	at := hash & mask
	for ; x.slots[at] != 0; at = (at + 1) & mask {
		if id = Value(uint32(x.slots[at]) - 1); x.slots[at]>>32 == hash && *texts.at(id) == text {
			return id, true
		}
	}
	id = texts.add(x.keep(text))
	if x.slots[at] = hash<<32 | uint64(id+1); 2*texts.size > len(x.slots) {
		x.grow()
	}
	return id, false
}

// keep returns a copy of text.
func (x *symbolIndex) keep(text string) string {
	if text == "" || len(text) > textBlock/8 {
		return strings.Clone(text)
	}
	if len(x.block)+len(text) > cap(x.block) {
		x.block = make([]byte, 0, textBlock)
	}
	x.block = append(x.block, text...)
	return unsafe.String(&x.block[len(x.block)-len(text)], len(text))
}

func (x *symbolIndex) grow() {
	old := x.slots
	x.slots = pages.MakeSlots[uint64](2 * len(old))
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
