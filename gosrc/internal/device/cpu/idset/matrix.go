package idset

import (
	"math"
	"slices"
)

const (
	// maxMatrixSpread is how many bits of a matrix there may be to each that is set, for
	// transposing it by blocks to beat moving its ids one by one.
	maxMatrixSpread = 64
	// minMatrixRow is the least mean size of a set for which to find that out.
	minMatrixRow = 64
)

// Matrix is a table with keys of one id, seen as bits: a row for each key, and a column for each id.
type Matrix struct {
	rows       []*Set // by key, from word firstRow on, in whole words; nil where there is none
	firstRow   int
	firstStrip int
	Strips     int // of 64 columns each
}

// AsMatrix returns the matrix of a table that holds so many ids, or nil if it is too sparse to pay.
func (t *Table) AsMatrix(m *Meter, ids int64) *Matrix {
	if t.Width != 1 || t.Len() == 0 || ids < minMatrixRow*int64(t.Len()) {
		return nil
	}
	low, high := uint32(math.MaxUint32), uint32(0)
	for i := range t.Sets {
		least, most := t.Sets[i].Bounds()
		low, high = min(low, least), max(high, most)
	}
	x := &Matrix{firstRow: int(slices.Min(t.ids) >> 6), firstStrip: int(low >> 6), Strips: int(high>>6-low>>6) + 1}
	words := int(slices.Max(t.ids)>>6) - x.firstRow + 1
	if int64(words)*int64(x.Strips) > ids*maxMatrixSpread/(64*64) {
		return nil
	}
	x.rows = Make[*Set](m, 64*words)
	for group, key := range t.ids {
		x.rows[int(key)-64*x.firstRow] = &t.Sets[group]
	}
	return x
}

// Columns calls visit with each id of some strips, and the keys that have it. That set lasts for the call.
func (x *Matrix) Columns(m *Meter, from, to int, visit func(id uint32, keys *Set)) {
	words := len(x.rows) / 64
	stride := words + 1 // a bitmap starts with its header
	columns := Make[uint64](m, 64*stride)
	for strip := x.firstStrip + from; strip < x.firstStrip+to; strip++ {
		m.Run.Poll()
		for word := range words {
			var block [64]uint64
			for i, row := range x.rows[64*word:][:64] {
				if row != nil {
					block[i] = row.word(strip)
				}
			}
			transpose(&block)
			for i, bits := range &block {
				columns[i*stride+1+word] = bits
			}
		}
		for i := range 64 {
			column := columns[i*stride:][:stride]
			if count := countBits(column[1:]); count > 0 {
				keys := bitmapOf(column, x.firstRow, count)
				visit(uint32(64*strip+i), &keys)
			}
		}
	}
	m.Take(-8 * int64(len(columns)))
}

// word returns the bits of the 64 ids from 64*number on.
func (s *Set) word(number int) (word uint64) {
	if s.isBitmap() {
		if first, words := s.bitmap(); uint(number-first) < uint(len(words)) {
			return words[number-first]
		}
		return 0
	}
	ids := s.run()
	for at := search(ids, uint32(number)<<6); at < len(ids) && int(ids[at]>>6) == number; at++ {
		word |= 1 << (ids[at] & 63)
	}
	return word
}

// transpose exchanges bit j of word i with bit i of word j, by swapping ever smaller squares.
func transpose(block *[64]uint64) {
	for side, mask := 32, uint64(math.MaxUint32); side > 0; side, mask = side/2, mask^mask<<(side/2) {
		for i := 0; i < 64; i = (i + side + 1) &^ side {
			differ := (block[i]>>(side&63) ^ block[(i+side)&63]) & mask
			block[i] ^= differ << (side & 63)
			block[(i+side)&63] ^= differ
		}
	}
}
