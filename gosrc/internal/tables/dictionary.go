package tables

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
)

// dictionary numbers the distinct texts that one worker meets, so that the shared pool
// sees each of them once, and in an order that does not depend on the workers.
type dictionary struct {
	own     *core.Pool // a text's place is its symbol here
	symbols []uint32   // by place, the shared symbol plus one, once resolve has met it

	// Texts wait to be numbered together, which is faster, with the cells that are to hold their places.
	waiting int
	texts   [core.SymbolBatch]string
	cells   [core.SymbolBatch]*uint32
}

func newDictionary(run *core.Run) *dictionary {
	d := &dictionary{own: core.NewPoolWithin(run.Budget)}
	run.AtEnd(d.release)
	return d
}

// put stores the place of text in a cell, at the latest when flush is called. Text must last until then.
func (d *dictionary) put(cell *uint32, text string) {
	d.texts[d.waiting], d.cells[d.waiting] = text, cell
	if d.waiting++; d.waiting == len(d.texts) {
		d.flush()
	}
}

func (d *dictionary) flush() {
	places := d.own.Symbols(d.texts[:d.waiting])
	for i, cell := range d.cells[:d.waiting] {
		*cell = uint32(places[i])
	}
	d.waiting = 0
}

// resolve replaces places in the dictionary by symbols of a pool.
func (d *dictionary) resolve(run *core.Run, pool *core.Pool, cells []uint32) {
	if d.symbols == nil {
		d.symbols = pages.MakeSlots[uint32](d.own.SymbolCount())
	}
	texts, places := d.texts[:0], make([]uint32, 0, core.SymbolBatch)
	for batch := range slices.Chunk(cells, core.SymbolBatch) {
		run.Poll()
		texts, places = texts[:0], places[:0]
		for _, place := range batch {
			if d.symbols[place] == 0 {
				texts, places = append(texts, d.own.Text(core.Value(place))), append(places, place)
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

// release drops the dictionary's memory. It may be called again.
func (d *dictionary) release() {
	if d.own != nil {
		d.own.Release()
		*d = dictionary{}
	}
}
