// Package idset holds sets of 32-bit ids, and tables from keys to such sets.
//
// A set is one id, a sorted run or a bitmap, and operations take whole sets. A set is
// either sealed, and then never changes and may be shared by copying the struct, or it
// is scratch or growing storage that only its owner may keep.
package idset

import (
	"math/bits"
	"unsafe"
)

// Set is a set of ids. The zero value is empty. It is 16 bytes and holds a lone id in
// place, because a relation may have as many sets as rows.
type Set struct {
	data  unsafe.Pointer // a run; or a bitmap, after a word that holds the number of its first word
	count uint32
	shape uint32 // without data, the lone id; else flags, and the room in ids or words
}

const (
	bitmapFlag  = 1 << 31
	mutableFlag = 1 << 30
	roomMask    = mutableFlag - 1

	// minBitmap is the fewest ids worth the header and the scan of a bitmap.
	minBitmap = 8
)

// Empty is the set with no ids. It must not be changed.
var Empty = &Set{}

// Single returns the set of one id.
func Single(id uint32) Set { return Set{count: 1, shape: id} }

// runOf wraps sorted ids as a mutable set that may grow into their capacity.
func runOf(ids []uint32) Set {
	if cap(ids) == 0 {
		return Set{}
	}
	return Set{unsafe.Pointer(unsafe.SliceData(ids)), uint32(len(ids)), mutableFlag | uint32(min(cap(ids), roomMask))}
}

// bitmapOf wraps storage, whose first word it uses as the header, as a mutable set.
func bitmapOf(storage []uint64, first, count int) Set {
	storage[0] = uint64(first)
	return Set{unsafe.Pointer(&storage[0]), uint32(count), bitmapFlag | mutableFlag | uint32(len(storage)-1)}
}

// dense reports whether count ids from low to high are better kept as a bitmap. It allows
// a word for each id, twice the memory of a run, since a word costs far less time than an id.
func dense(count int, low, high uint32) bool {
	return count >= minBitmap && int(high>>6-low>>6) < count
}

// Len is the number of ids.
func (s *Set) Len() int { return int(s.count) }

func (s *Set) isBitmap() bool { return s.data != nil && s.shape&bitmapFlag != 0 }
func (s *Set) mutable() bool  { return s.data != nil && s.shape&mutableFlag != 0 }
func (s *Set) room() int      { return int(s.shape & roomMask) }

// run returns the ids of a set that is no bitmap.
func (s *Set) run() []uint32 {
	if s.data == nil {
		return unsafe.Slice(&s.shape, s.count)
	}
	return unsafe.Slice((*uint32)(s.data), s.count)
}

// bitmap returns a bitmap's words, and the number of the first: id i is in word i/64.
func (s *Set) bitmap() (first int, words []uint64) {
	return int(*(*uint64)(s.data)), unsafe.Slice((*uint64)(unsafe.Add(s.data, 8)), s.room())
}

// Seal promises that the set will not change again.
func (s *Set) Seal() {
	if s.mutable() {
		s.shape &^= mutableFlag
	}
}

// Bytes is the memory that the set points to.
func (s *Set) Bytes() int64 {
	switch {
	case s.data == nil:
		return 0
	case s.isBitmap():
		return 8 * int64(s.room()+1)
	default:
		return 4 * int64(s.room())
	}
}

// Bounds returns the least and the greatest id of a set that is not empty.
func (s *Set) Bounds() (low, high uint32) {
	if !s.isBitmap() {
		ids := s.run()
		return ids[0], ids[len(ids)-1]
	}
	first, words := s.bitmap()
	i, j := 0, len(words)-1
	for words[i] == 0 {
		i++
	}
	for words[j] == 0 {
		j--
	}
	return uint32((first+i)<<6 + bits.TrailingZeros64(words[i])), uint32((first+j)<<6 + bits.Len64(words[j]) - 1)
}

// Has reports whether id is in the set.
func (s *Set) Has(id uint32) bool {
	if s.isBitmap() {
		first, words := s.bitmap()
		return bitAt(first, words, id) != 0
	}
	ids := s.run()
	at := search(ids, id)
	return at < len(ids) && ids[at] == id
}

// bitAt is 1 if the bitmap has id, and else 0.
func bitAt(first int, words []uint64, id uint32) int {
	if at := uint(int(id>>6) - first); at < uint(len(words)) {
		return int(words[at] >> (id & 63) & 1)
	}
	return 0
}

// search returns the place of the first of the sorted ids that is not below id.
func search(ids []uint32, id uint32) int {
	if len(ids) == 0 {
		return 0
	}
	at := 0
	for n := len(ids); n > 1; n -= n / 2 { // without branches, which the data would defeat
		at += n / 2 & -oneIf(ids[at+n/2-1] < id)
	}
	return at + oneIf(ids[at] < id)
}

// writeIDs fills dst with the ids of a set, in order. Dst is as long as the set.
func (s *Set) writeIDs(dst []uint32) {
	if !s.isBitmap() {
		copy(dst, s.run())
		return
	}
	first, words := s.bitmap()
	n := 0
	for i, word := range words {
		for base := uint32(first+i) << 6; word != 0; word &= word - 1 {
			dst[n] = base + uint32(bits.TrailingZeros64(word))
			n++
		}
	}
}

// writeBits sets the ids of a set in a bitmap that has a place for each.
func (s *Set) writeBits(first int, words []uint64) {
	if !s.isBitmap() {
		for _, id := range s.run() {
			words[int(id>>6)-first] |= 1 << (id & 63)
		}
		return
	}
	ownFirst, own := s.bitmap()
	_, dst, src := overlap(first, words, ownFirst, own)
	orWords(dst, src)
}

func orEachWord(dst, src []uint64) {
	dst = dst[:len(src)]
	for i, word := range src {
		dst[i] |= word
	}
}

// takeBits sets the bits of more, without counting them, if s is a mutable bitmap with a place for each.
func (s *Set) takeBits(more *Set) bool {
	if !s.isBitmap() || !s.mutable() {
		return false
	}
	first, words := s.bitmap()
	if more.isBitmap() {
		if ownFirst, own := more.bitmap(); ownFirst >= first && ownFirst+len(own) <= first+len(words) {
			orWords(words[ownFirst-first:], own)
			return true
		}
	}
	if !s.spans(more.Bounds()) {
		return false
	}
	more.writeBits(first, words)
	return true
}

// overlap returns the words that two bitmaps both have, and the number of the first.
func overlap(aFirst int, a []uint64, bFirst int, b []uint64) (first int, x, y []uint64) {
	first = max(aFirst, bFirst)
	n := min(aFirst+len(a), bFirst+len(b)) - first
	if n <= 0 {
		return first, nil, nil
	}
	return first, a[first-aFirst:][:n], b[first-bFirst:][:n]
}

// holds reports whether s is a mutable bitmap with a place for every id from low to high.
func (s *Set) holds(low, high uint32) bool { return s.isBitmap() && s.mutable() && s.spans(low, high) }

// spans reports whether a bitmap has a place for every id from low to high.
func (s *Set) spans(low, high uint32) bool {
	first, words := s.bitmap()
	return int(low>>6) >= first && int(high>>6) < first+len(words)
}

// mark sets the bit of id, without counting it, if s is a mutable bitmap with a place for it.
func (s *Set) mark(id uint32) bool {
	if s.data == nil || s.shape < bitmapFlag|mutableFlag {
		return false
	}
	at := uint64(id>>6) - *(*uint64)(s.data)
	if at >= uint64(s.shape&roomMask) {
		return false
	}
	*(*uint64)(unsafe.Add(s.data, 8+8*at)) |= 1 << (id & 63)
	return true
}

func countBits(words []uint64) int {
	n := 0
	for _, word := range words {
		n += bits.OnesCount64(word)
	}
	return n
}
