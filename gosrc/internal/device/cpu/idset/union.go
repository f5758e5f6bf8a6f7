package idset

import (
	"math"
	"math/bits"
	"slices"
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
	for _, id := range ids {
		switch s := t.getWith(key, place, id); {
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

// Scratch is what one goroutine needs to build sets.
type Scratch struct {
	Meter
	Union    Union
	merged   Buffer
	fresh    Buffer
	listed   Buffer
	gathered [looseSlack * minBitmap]uint32
	spares   []*page // that drained tables left
}

// NewScratch returns a Scratch, whose Run the caller must set.
func NewScratch() *Scratch {
	s := &Scratch{}
	s.merged.Meter, s.fresh.Meter, s.listed.Meter = &s.Meter, &s.Meter, &s.Meter
	return s
}

// IDs lists a set, until the scratch's next use.
func (s *Scratch) IDs(set *Set) []uint32 { return s.listed.IDs(set) }

// Sorted returns the distinct ids in order, until the scratch's next use.
func (s *Scratch) Sorted(ids []uint32) []uint32 { return s.IDs(s.merge(Empty, ids)) }

// DropSpares gives up the storage that large tables have left.
func (s *Scratch) DropSpares() { s.spares = nil }

// Retire ends the scratch's use by a run.
func (s *Scratch) Retire() {
	s.Reset()
	s.Run, s.spares = nil, nil
}

// fewIDs is the most ids that are sorted faster than they pass through a Union.
const fewIDs = 12

// merge returns, in the scratch, the union of a set and of ids in any order.
func (s *Scratch) merge(set *Set, ids []uint32) *Set {
	n := set.Len() + len(ids)
	if n > max(fewIDs, len(s.Union.summary)/fewIDs) { // else scanning the summary could cost more than sorting
		s.Union.Add(&s.Meter, set)
		s.Union.AddIDs(&s.Meter, ids)
		return s.Union.Take(&s.merged)
	}
	all := s.merged.idRoom(n)
	set.writeIDs(all[copy(all, ids):])
	slices.Sort(all)
	return s.merged.runResult(slices.Compact(all))
}

// UnionOf returns the union of sealed sets, at least one, as a sealed set. It copies the
// largest in bulk, or shares it, and handles one by one only the ids that it lacks.
func (s *Scratch) UnionOf(sets []*Set) Set {
	largest := slices.MaxFunc(sets, func(a, b *Set) int { return a.Len() - b.Len() })
	var first *Set
	for _, set := range sets {
		switch {
		case set == largest || set.data != nil && set.data == largest.data:
		case first == nil:
			first = set
		default:
			s.Union.Add(&s.Meter, s.fresh.Subtract(set, largest))
		}
	}
	if first == nil {
		return *largest
	}
	more := s.fresh.Subtract(first, largest)
	if s.Union.used {
		s.Union.Add(&s.Meter, more)
		more = s.Union.Take(&s.merged)
	}
	all := *largest
	s.Grow(&all, more)
	all.Seal()
	return all
}
