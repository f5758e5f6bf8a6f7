package idset

import (
	"math"
	"math/bits"
)

// Union gathers ids in any order, with repeats, and gives them back as a set. Between
// uses it is all zero, so its cost follows the ids and not their range.
type Union struct {
	words     []uint64 // a bit for each id
	summary   []uint64 // a bit for each word that may not be zero
	low, high uint32   // bounds on the ids, if used
	used      bool
}

// cover makes room for ids from low to high.
func (u *Union) cover(m *Meter, low, high uint32) {
	if !u.used {
		u.low, u.high, u.used = low, high, true
	}
	u.low, u.high = min(u.low, low), max(u.high, high)
	if need := int(high>>12) + 1; need > len(u.summary) {
		u.words = Extend(m, u.words, need<<6-len(u.words))
		u.summary = Extend(m, u.summary, need-len(u.summary))
	}
}

func (u *Union) mark(ids []uint32) {
	words, summary := u.words, u.summary
	for _, id := range ids {
		words[id>>6] |= 1 << (id & 63)
		summary[id>>12] |= 1 << (id >> 6 & 63)
	}
}

// AddIDs adds ids in any order.
func (u *Union) AddIDs(m *Meter, ids []uint32) {
	if len(ids) == 0 {
		return
	}
	low, high := uint32(math.MaxUint32), uint32(0)
	for _, id := range ids {
		low, high = min(low, id), max(high, id)
	}
	u.cover(m, low, high)
	u.mark(ids)
}

// Add adds the ids of a set.
func (u *Union) Add(m *Meter, s *Set) {
	if s.count == 0 {
		return
	}
	if !s.isBitmap() {
		ids := s.run()
		u.cover(m, ids[0], ids[len(ids)-1])
		u.mark(ids)
		return
	}
	first, words := s.bitmap()
	last := first + len(words) - 1
	u.cover(m, uint32(first)<<6, uint32(last)<<6|63)
	s.writeBits(0, u.words)
	for at := first >> 6; at <= last>>6; at++ {
		u.summary[at] |= ^uint64(0) << max(first-at<<6, 0) & (^uint64(0) >> max(at<<6+63-last, 0))
	}
}

// addGroups is as Bag.AddGroups.
func (u *Union) addGroups(m *Meter, t *Table, key []uint32, place int, ids []uint32) {
	from, to := 0, 0 // words that the summary is known to cover
	direct := len(key) == 1 && t.direct
	for _, id := range ids {
		var s *Set
		if direct { // as in getWith, which is too large to be inlined
			s = t.getDirect(id)
		} else {
			s = t.getWith(key, place, id)
		}
		switch {
		case s.count == 0:
		case !s.isBitmap():
			run := s.run()
			if low, high := run[0], run[len(run)-1]; !u.used || low < u.low || high > u.high {
				u.cover(m, low, high)
			}
			u.mark(run)
		default:
			m.Run.Poll()
			first, words := s.bitmap()
			if last := first + len(words); first >= from && last <= to {
				orWords(u.words[first:], words)
			} else if u.Add(m, s); first <= to && last >= from {
				from, to = min(from, first), max(to, last)
			} else {
				from, to = first, last
			}
		}
	}
}

// Take empties the union into b.
func (u *Union) Take(b *Buffer) *Set {
	if !u.used {
		return Empty
	}
	u.used = false
	from, count := int(u.low>>12), 0
	summary := u.summary[from : u.high>>12+1]
	for i, marks := range summary {
		for block := u.words[(from+i)<<6:][:64]; marks != 0; marks &= marks - 1 {
			count += bits.OnesCount64(block[bits.TrailingZeros64(marks)&63])
		}
	}
	if dense(count, u.low, u.high) {
		words := u.words[u.low>>6 : u.high>>6+1]
		copy(b.wordRoom(int(u.low>>6), len(words)), words)
		clear(words)
		clear(summary)
		return b.counted(count)
	}
	ids, n := b.idRoom(count), 0
	for i, marks := range summary {
		for ; marks != 0; marks &= marks - 1 {
			at := (from+i)<<6 + bits.TrailingZeros64(marks)
			for word := u.words[at]; word != 0; word &= word - 1 {
				ids[n] = uint32(at<<6 + bits.TrailingZeros64(word))
				n++
			}
			u.words[at] = 0
		}
	}
	clear(summary)
	return b.runResult(ids)
}
