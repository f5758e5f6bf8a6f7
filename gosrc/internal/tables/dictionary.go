package tables

import (
	"hash/maphash"
	"math"

	"pyxlog/gosrc/internal/core"
)

// dictionary numbers the distinct texts that one worker meets, so that the shared pool
// sees each of them once.
type dictionary struct {
	texts   []string
	slots   []uint64 // a text's hash in the upper half and its place plus one in the lower; 0 is free
	symbols []uint32 // each text's symbol plus one, once resolve has met it
	charged int64
}

const (
	firstSlots   = 256
	bytesPerSlot = 8 + (16+4)/2 // the slot, and a text and a symbol for every other slot
)

var hashSeed = maphash.MakeSeed()

// place returns the number of text, which must outlive the dictionary.
func (d *dictionary) place(run *core.Run, text string) uint32 {
	if 2*len(d.texts) >= len(d.slots) {
		d.grow(run)
	}
	hash, mask := maphash.String(hashSeed, text)>>32, uint64(len(d.slots)-1)
	for i := hash & mask; ; i = (i + 1) & mask {
		slot := d.slots[i]
		if slot == 0 {
			d.texts = append(d.texts, text)
			d.slots[i] = hash<<32 | uint64(len(d.texts))
			return uint32(len(d.texts) - 1)
		}
		if slot>>32 == hash && d.texts[uint32(slot)-1] == text {
			return uint32(slot) - 1
		}
	}
}

func (d *dictionary) grow(run *core.Run) {
	if len(d.texts) > math.MaxInt32 {
		core.Throw(core.Errorf(core.CapacityExceeded, "an input has more than %d distinct symbols", math.MaxInt32).
			Fix("number them, and declare the column u64"))
	}
	size := max(firstSlots, 2*len(d.slots))
	extra := int64(size-len(d.slots)) * bytesPerSlot
	run.Charge(extra)
	d.charged += extra
	slots, mask := make([]uint64, size), uint64(size-1)
	for _, slot := range d.slots {
		if slot != 0 {
			i := slot >> 32 & mask
			for slots[i] != 0 {
				i = (i + 1) & mask
			}
			slots[i] = slot
		}
	}
	d.slots, d.texts = slots, append(make([]string, 0, size/2), d.texts...)
}

// resolve replaces places in the dictionary by symbols.
func (d *dictionary) resolve(run *core.Run, pool *core.Pool, cells []uint32) {
	if d.symbols == nil {
		d.symbols, d.slots = make([]uint32, len(d.texts)), nil
	}
	before := pool.Bytes()
	for i, place := range cells {
		if d.symbols[place] == 0 {
			d.symbols[place] = uint32(pool.Symbol(d.texts[place])) + 1
		}
		cells[i] = d.symbols[place] - 1
	}
	run.Charge(pool.Bytes() - before)
}

func (d *dictionary) release(run *core.Run) {
	run.Release(d.charged)
	*d = dictionary{}
}
