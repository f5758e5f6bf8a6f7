package idset

import "math/bits"

// gallopRatio is how many times longer one run must be for searching it to beat merging.
const gallopRatio = 8

// Buffer is reusable storage for one result. A result is valid until the buffer's next
// use, may be one of the arguments, and no argument may lie in the same buffer.
type Buffer struct {
	Meter *Meter
	set   Set
	ids   []uint32
	words []uint64
}

func (b *Buffer) idRoom(n int) []uint32 {
	b.ids = Extend(b.Meter, b.ids[:0], n)
	return b.ids
}

// wordRoom makes the result a bitmap of n words, which the caller fills and counts.
func (b *Buffer) wordRoom(first, n int) []uint64 {
	b.words = Extend(b.Meter, b.words[:0], n+1)
	b.set = bitmapOf(b.words, first, 0)
	return b.words[1:]
}

func (b *Buffer) counted(n int) *Set {
	if n == 0 {
		return Empty
	}
	b.set.count = uint32(n)
	return &b.set
}

func (b *Buffer) runResult(ids []uint32) *Set {
	b.set = runOf(ids)
	return &b.set
}

// IDs returns the ids of s in order. They must not be changed.
func (b *Buffer) IDs(s *Set) []uint32 {
	if !s.isBitmap() {
		return s.run()
	}
	ids := b.idRoom(s.Len())
	s.writeIDs(ids)
	return ids
}

// Filter returns the ids of s that pass a test.
func (b *Buffer) Filter(s *Set, keep func(id uint32) bool) *Set {
	ids, n := b.idRoom(s.Len()), 0
	s.writeIDs(ids)
	for _, id := range ids {
		if b.Meter.Run.Poll(); keep(id) {
			ids[n] = id
			n++
		}
	}
	return b.runResult(ids[:n])
}

// Between returns the ids of s from low to high.
func (b *Buffer) Between(s *Set, low, high uint32) *Set {
	if low > high {
		return Empty
	}
	if !s.isBitmap() {
		ids := s.run()
		ids = ids[search(ids, low):]
		n := search(ids, high)
		if n < len(ids) && ids[n] == high {
			n++
		}
		return b.runResult(ids[:n:n])
	}
	first, words := s.bitmap()
	from, to := max(first, int(low>>6)), min(first+len(words)-1, int(high>>6))
	if from > to {
		return Empty
	}
	out := b.wordRoom(from, to-from+1)
	copy(out, words[from-first:])
	if from == int(low>>6) {
		out[0] &= ^uint64(0) << (low & 63)
	}
	if to == int(high>>6) {
		out[to-from] &= ^uint64(0) >> (63 - high&63)
	}
	return b.counted(countBits(out))
}

// Intersect returns the ids in both x and y.
func (b *Buffer) Intersect(x, y *Set) *Set {
	x, y = probeOrder(x, y)
	if !x.isBitmap() {
		return b.runResult(sift(b.idRoom(x.Len()), x.run(), y, 1))
	}
	xFirst, xWords := x.bitmap()
	yFirst, yWords := y.bitmap()
	first, xWords, yWords := overlap(xFirst, xWords, yFirst, yWords)
	out, n := b.wordRoom(first, len(xWords)), 0
	for i, word := range xWords {
		word &= yWords[i]
		out[i] = word
		n += bits.OnesCount64(word)
	}
	return b.counted(n)
}

// CountCommon returns the number of ids in both x and y.
func (b *Buffer) CountCommon(x, y *Set) int {
	x, y = probeOrder(x, y)
	if !y.isBitmap() {
		return b.Intersect(x, y).Len()
	}
	first, words := y.bitmap()
	n := 0
	if !x.isBitmap() {
		for _, id := range x.run() {
			n += bitAt(first, words, id)
		}
		return n
	}
	xFirst, xWords := x.bitmap()
	_, xWords, words = overlap(xFirst, xWords, first, words)
	for i, word := range xWords {
		n += bits.OnesCount64(word & words[i])
	}
	return n
}

// probeOrder puts first the set whose ids should be looked up in the other: a run before
// a bitmap, and the shorter of two runs.
func probeOrder(x, y *Set) (*Set, *Set) {
	if !y.isBitmap() && (x.isBitmap() || y.count < x.count) {
		return y, x
	}
	return x, y
}

// Subtract returns the ids of x that are not in y.
func (b *Buffer) Subtract(x, y *Set) *Set {
	switch {
	case x.count == 0 || y.count == 0:
		return x
	case x.count == 1 && x.data == nil:
		if y.Has(x.shape) {
			return Empty
		}
		return x
	case !x.isBitmap():
		if ids := sift(b.idRoom(x.Len()), x.run(), y, 0); len(ids) < x.Len() {
			return b.runResult(ids)
		}
		return x
	}
	first, words := x.bitmap()
	out := b.wordRoom(first, len(words))
	copy(out, words)
	if removed := clearBits(first, out, y); removed > 0 {
		return b.counted(x.Len() - removed)
	}
	return x
}

// clearBits removes the ids of s from a bitmap, and returns how many were there.
func clearBits(first int, words []uint64, s *Set) (removed int) {
	if s.isBitmap() {
		ownFirst, own := s.bitmap()
		_, dst, src := overlap(first, words, ownFirst, own)
		for i, word := range src {
			removed += bits.OnesCount64(dst[i] & word)
			dst[i] &^= word
		}
		return removed
	}
	ids := s.run()
	for _, id := range ids[search(ids, uint32(first)<<6):] {
		at := int(id>>6) - first
		if at >= len(words) {
			break
		}
		removed += int(words[at] >> (id & 63) & 1)
		words[at] &^= 1 << (id & 63)
	}
	return removed
}

// sift writes to dst those of the sorted ids that s has, if want is 1, or lacks, if it is 0.
func sift(dst, ids []uint32, s *Set, want int) []uint32 {
	n, flip := 0, want^1
	if s.isBitmap() {
		first, words := s.bitmap()
		for _, id := range ids {
			dst[n] = id
			n += bitAt(first, words, id) ^ flip
		}
		return dst[:n]
	}
	other := s.run()
	if len(other) > gallopRatio*len(ids) {
		for _, id := range ids {
			other = other[search(other, id):]
			dst[n] = id
			n += oneIf(len(other) > 0 && other[0] == id) ^ flip
		}
		return dst[:n]
	}
	i := 0
	for j := 0; i < len(ids) && j < len(other); { // without branches, which the data would defeat
		id, rival := ids[i], other[j]
		dst[n] = id
		n += oneIf(id == rival)&want | oneIf(id < rival)&flip
		i += oneIf(id <= rival)
		j += oneIf(id >= rival)
	}
	if want == 0 {
		n += copy(dst[n:], ids[i:])
	}
	return dst[:n]
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// Spread holds a run as a bitmap, for a set that is about to meet many runs.
type Spread struct {
	Meter *Meter
	set   Set
	ids   []uint32 // the bits that are set
	words []uint64
}

// Of returns s as a bitmap, in time that follows its ids. It is valid until the next call.
func (p *Spread) Of(s *Set) *Set {
	if s.isBitmap() || s.count == 0 {
		return s
	}
	if len(p.ids) > 0 {
		first, words := p.set.bitmap()
		for _, id := range p.ids {
			words[int(id>>6)-first] = 0
		}
	}
	p.ids = Extend(p.Meter, p.ids[:0], s.Len())
	copy(p.ids, s.run())
	low, high := s.Bounds()
	p.words = Extend(p.Meter, p.words[:0], int(high>>6-low>>6)+2)
	p.set = bitmapOf(p.words, int(low>>6), s.Len())
	s.writeBits(p.set.bitmap())
	return &p.set
}

// Probes reports whether looking up each id of s in a Spread of other beats intersecting them.
func (s *Set) Probes(other *Set) bool {
	return !s.isBitmap() && other.count >= minBitmap && s.Len() < gallopRatio*other.Len()
}
