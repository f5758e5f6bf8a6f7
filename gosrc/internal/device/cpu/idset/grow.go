package idset

import (
	"math"
	"slices"
	"unsafe"
)

// Keep returns a set with the ids of s that the caller may hold: s itself if it is
// sealed, and else a mutable copy in the form that suits it.
func (m *Meter) Keep(s *Set) Set {
	switch {
	case !s.mutable():
		return *s
	case s.count == 0:
		return Set{}
	}
	low, high := s.Bounds()
	if low == high {
		return Single(low)
	}
	return m.copyOf(s, s.Len(), low, high)
}

// copyOf returns a mutable copy of s with room for count ids from low to high.
func (m *Meter) copyOf(s *Set, count int, low, high uint32) Set {
	if dense(count, low, high) {
		set := bitmapOf(Make[uint64](m, int(high>>6-low>>6)+2), int(low>>6), s.Len())
		s.writeBits(set.bitmap())
		return set
	}
	ids := m.makeIDs(count, forSets)[:s.Len()]
	s.writeIDs(ids)
	return runOf(ids)
}

// Grow adds to set the ids of more, none of which it has. It works in place where set is
// mutable, and leaves room so that many small additions cost little.
func (s *Scratch) Grow(set, more *Set) {
	if more.count == 0 {
		return
	}
	if set.count == 0 {
		*set = s.Keep(more)
		return
	}
	if more.data == nil && set.mark(more.shape) {
		set.count++
		return
	}
	count := set.Len() + more.Len()
	low, high := more.Bounds()
	if !set.holds(low, high) && (!set.mutable() || set.isBitmap() || set.room() < count) {
		s.enlarge(set, count, low, high)
	}
	if set.isBitmap() {
		more.writeBits(set.bitmap())
		set.count = uint32(count)
		return
	}
	old := set.Len()
	set.count = uint32(count)
	insertSorted(set.run(), old, s.listed.IDs(more))
}

// enlarge moves a set to storage with room for count ids, the new ones from low to high.
func (s *Scratch) enlarge(set *Set, count int, low, high uint32) {
	if set.isBitmap() && set.spans(low, high) { // so it is sealed, and a plain copy is the fastest
		first, words := set.bitmap()
		s.Take(set.Bytes())
		*set = bitmapOf(slices.Clone(unsafe.Slice((*uint64)(set.data), len(words)+1)), first, set.Len())
		return
	}
	oldLow, oldHigh := set.Bounds()
	low, high = min(low, oldLow), max(high, oldHigh)
	if set.mutable() { // it has grown before, so it is likely to again
		slack := (high - low) / 4
		if low < oldLow {
			low -= min(low, slack)
		}
		if high > oldHigh {
			high += min(math.MaxUint32-high, slack)
		}
		count += count/2 + 1
		s.Take(-set.Bytes())
	}
	*set = s.copyOf(set, count, low, high)
}

// insertSorted merges more into ids[:n], from the back. Ids has exactly the room for both.
func insertSorted(ids []uint32, n int, more []uint32) {
	sparse := n > gallopRatio*len(more)
	for i := len(more) - 1; i >= 0; i-- {
		id := more[i]
		if sparse {
			at := search(ids[:n], id)
			copy(ids[at+i+1:], ids[at:n])
			n = at
		}
		for ; n > 0 && ids[n-1] > id; n-- {
			ids[n+i] = ids[n-1]
		}
		ids[n+i] = id
	}
}
