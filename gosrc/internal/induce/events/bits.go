package events

import (
	"math/bits"

	"pyxlog/gosrc/internal/core"
)

// bitset has a bit for each row. The bits past the last row are 0.
type bitset []uint64

func words(count int) int { return (count + 63) / 64 }

func bit[T int | uint64](set bool) T {
	if set {
		return 1
	}
	return 0
}

func newBitset(rows int) bitset { return make(bitset, words(rows)) }

func fullBitset(rows int) bitset {
	set := newBitset(rows)
	for i := range set {
		set[i] = ^uint64(0) >> max(64*(i+1)-rows, 0)
	}
	return set
}

func (s bitset) has(row int) bool { return s[row/64]>>(row%64)&1 != 0 }

func (s bitset) add(row int) { s[row/64] |= 1 << (row % 64) }

func (s bitset) keep(other bitset) {
	for i, word := range other {
		s[i] &= word
	}
}

// each yields the rows in order.
func (s bitset) each(yield func(row int) bool) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(64*i + bits.TrailingZeros64(word)) {
				return
			}
		}
	}
}

// shared counts the rows that two sets have in common.
func (s bitset) shared(other bitset) int32 {
	count := 0
	other = other[:len(s)]
	for i, word := range s {
		count += bits.OnesCount64(word & other[i])
	}
	return int32(count)
}

// fingerprint is never 0, and equal for equal sets.
func (s bitset) fingerprint() (hash uint64) {
	for _, word := range s {
		hash = (hash ^ word + 1) * 0x9E3779B97F4A7C15
		hash ^= hash >> 32
	}
	return hash | 1
}

// transpose mirrors a square of bits in its diagonal.
func transpose(square *[64]uint64) {
	for step, mask := 32, uint64(0xFFFFFFFF); step > 0; step, mask = step/2, mask^mask<<(step/2) {
		for i := 0; i < 64; i = (i + step + 1) &^ step {
			swapped := (square[i]>>step ^ square[(i+step)&63]) & mask
			square[i] ^= swapped << step
			square[(i+step)&63] ^= swapped
		}
	}
}

// matrix holds some sets row by row, so that any rows can be gathered from it quickly.
type matrix struct {
	sets, stride int
	cells        []uint64
}

func newMatrix(run *core.Run, rows int, sets []bitset) matrix {
	m := matrix{sets: len(sets), stride: words(len(sets))}
	run.Charge(8 * int64(rows) * int64(m.stride))
	m.cells = make([]uint64, rows*m.stride)
	for band := range m.stride {
		run.Poll()
		for word := range words(rows) {
			var square [64]uint64
			for i, set := range sets[64*band : min(64*band+64, len(sets))] {
				square[i] = set[word]
			}
			transpose(&square)
			for i := range min(64, rows-64*word) {
				m.cells[(64*word+i)*m.stride+band] = square[i]
			}
		}
	}
	return m
}

func (m matrix) row(row int) bitset { return m.cells[row*m.stride : (row+1)*m.stride] }

// split is some rows, fold by fold.
type split [][]int32

func (s split) len() (rows int) {
	for _, fold := range s {
		rows += len(fold)
	}
	return rows
}

// sheet holds a matrix's sets on the rows of a split. Each fold starts on a new word.
type sheet struct {
	starts []int // of each fold, and then the width of a set, in words
	cells  []uint64
}

// sheetBytes bounds the size of a sheet.
func (m matrix) sheetBytes(rows split) int64 {
	return 8 * int64(m.sets) * int64(words(rows.len())+len(rows))
}

// gather fills the sheet, reusing its memory.
func (s *sheet) gather(run *core.Run, m matrix, rows split) {
	s.starts = append(s.starts[:0], 0)
	for f, fold := range rows {
		s.starts = append(s.starts, s.starts[f]+words(len(fold)))
	}
	width := s.width()
	if len(s.cells) < width*m.sets {
		s.cells = make([]uint64, m.sheetBytes(rows)/8)
	}
	for f, fold := range rows {
		for word := range words(len(fold)) {
			run.Poll()
			for band := range m.stride {
				var square [64]uint64
				for i, row := range fold[64*word : min(64*word+64, len(fold))] {
					square[i] = m.cells[int(row)*m.stride+band]
				}
				transpose(&square)
				for i := range min(64, m.sets-64*band) {
					s.cells[(64*band+i)*width+s.starts[f]+word] = square[i]
				}
			}
		}
	}
}

func (s *sheet) width() int { return s.starts[len(s.starts)-1] }

func (s *sheet) set(l lit) bitset { return s.cells[int(l)*s.width():][:s.width()] }

// cover intersects some sets into the given memory. With none, every bit is set, padding and all.
func (s *sheet) cover(lits []lit, into bitset) bitset {
	into = into[:0]
	for range s.width() {
		into = append(into, ^uint64(0))
	}
	for _, l := range lits {
		into.keep(s.set(l))
	}
	return into
}

// count gives, for each fold, the number of rows that are in both a cover and a set.
func (s *sheet) count(cover bitset, l lit, counts []int32) {
	set := s.set(l)
	for f := range counts {
		counts[f] = cover[s.starts[f]:s.starts[f+1]].shared(set[s.starts[f]:])
	}
}
