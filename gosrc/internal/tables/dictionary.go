package tables

import (
	"hash/maphash"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
)

// dictionary numbers the distinct texts that one worker meets, so that the shared pool
// sees each of them once.
type dictionary struct {
	bytes   []byte   // the texts side by side, where they stay in cache as they would not in their file
	ends    []int    // text i is bytes[ends[i]:ends[i+1]]
	slots   []uint64 // a text's hash in the upper half and its place plus one in the lower; 0 is free
	symbols []uint32 // each text's symbol plus one, once resolve has met it
	charged int64
}

const (
	firstSlots   = 256
	bytesPerSlot = 8 + (8+4)/2 // the slot, and an end and a symbol for every other slot
)

var hashSeed = maphash.MakeSeed()

func (d *dictionary) len() int { return max(len(d.ends)-1, 0) }

func (d *dictionary) text(place uint32) string {
	return asString(d.bytes[d.ends[place]:d.ends[place+1]])
}

// place returns the number of text.
func (d *dictionary) place(run *core.Run, text string) uint32 {
	if 2*d.len() >= len(d.slots) {
		d.grow(run)
	}
	hash, mask := maphash.String(hashSeed, text)>>32, uint64(len(d.slots)-1)
	for i := hash & mask; ; i = (i + 1) & mask {
		slot := d.slots[i]
		if slot == 0 {
			d.add(run, text)
			d.slots[i] = hash<<32 | uint64(d.len())
			return uint32(d.len() - 1)
		}
		if slot>>32 == hash && d.text(uint32(slot)-1) == text {
			return uint32(slot) - 1
		}
	}
}

func (d *dictionary) add(run *core.Run, text string) {
	if needed := len(d.bytes) + len(text); needed > cap(d.bytes) {
		d.charge(run, 2*needed-cap(d.bytes))
		d.bytes = append(pages.Make[byte](2 * needed)[:0], d.bytes...)
	}
	d.bytes = append(d.bytes, text...)
	d.ends = append(d.ends, len(d.bytes))
}

func (d *dictionary) charge(run *core.Run, bytes int) {
	run.Charge(int64(bytes))
	d.charged += int64(bytes)
}

func (d *dictionary) grow(run *core.Run) {
	if d.len() > math.MaxInt32 {
		core.Throw(core.Errorf(core.CapacityExceeded, "an input has more than %d distinct symbols", math.MaxInt32).
			Fix("number them, and declare the column u64"))
	}
	size := max(firstSlots, 2*len(d.slots))
	d.charge(run, (size-len(d.slots))*bytesPerSlot)
	slots, mask := pages.MakeSlots[uint64](size), uint64(size-1)
	for _, slot := range d.slots {
		if slot != 0 {
			i := slot >> 32 & mask
			for slots[i] != 0 {
				i = (i + 1) & mask
			}
			slots[i] = slot
		}
	}
	ends := pages.Make[int](size/2 + 1)[:d.len()+1]
	copy(ends, d.ends)
	d.slots, d.ends = slots, ends
}

// resolve replaces places in the dictionary by symbols.
func (d *dictionary) resolve(pool *core.Pool, cells []uint32) {
	if d.symbols == nil {
		d.symbols, d.slots = pages.MakeSlots[uint32](d.len()), nil
	}
	texts, places := make([]string, 0, core.SymbolBatch), make([]uint32, 0, core.SymbolBatch)
	for batch := range slices.Chunk(cells, core.SymbolBatch) {
		texts, places = texts[:0], places[:0]
		for _, place := range batch {
			if d.symbols[place] == 0 {
				texts, places = append(texts, d.text(place)), append(places, place)
			}
		}
		if len(texts) > 0 {
			ids := pool.Symbols(texts)
			for i, place := range places {
				d.symbols[place] = uint32(ids[i]) + 1
			}
		}
		for i, place := range batch {
			batch[i] = d.symbols[place] - 1
		}
	}
}

func (d *dictionary) release(run *core.Run) {
	run.Release(d.charged)
	*d = dictionary{}
}
