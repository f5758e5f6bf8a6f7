package idset

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// minPairs is the fewest pairs for which counting them into place beats filling bags.
const minPairs = 256

// FillPairs gives an empty table, whose keys are single ids, each of ids under the key beside it,
// and returns how many were distinct. It sorts by counting, so it leaves the groups in the order of
// their keys, in storage of just their size. If the keys are too sparse for that it does nothing and returns 0.
func (t *Table) FillPairs(s *Scratch, keys, ids []uint32) (added int64) {
	if len(keys) < minPairs || len(keys) > math.MaxInt32 {
		return 0
	}
	low := slices.Min(keys)
	span := int(slices.Max(keys)-low) + 1
	if span > directSpread*len(keys) {
		return 0
	}
	ends, sorted := Make[uint32](&s.Meter, span), Make[uint32](&s.Meter, len(ids))
	groups := scatter(s.Run, sorted, ends, keys, ids, low)
	t.ids, t.Sets = Extend(&s.Meter, t.ids, groups)[:0], Extend(&s.Meter, t.Sets, groups)[:0]
	start := uint32(0)
	for at, end := range ends {
		if end > start {
			s.Run.Poll()
			set := s.setOf(sorted[start:end])
			t.ids, t.Sets = append(t.ids, low+uint32(at)), append(t.Sets, set)
			added, start = added+int64(set.count), end
		}
	}
	s.Take(-4 * int64(span+len(ids)))
	t.count = groups
	t.rebuild(&s.Meter)
	return added
}

// scatter writes ids to sorted in the order of their keys, and to ends where those of each key,
// from low on, end. It returns the number of distinct keys.
func scatter(run *core.Run, sorted, ends, keys, ids []uint32, low uint32) (distinct int) {
	clear(ends) // a fresh page that is read first faults twice
	for _, key := range keys {
		run.Poll()
		ends[key-low]++
	}
	start := uint32(0)
	for at, n := range ends {
		ends[at], start, distinct = start, start+n, distinct+oneIf(n > 0)
	}
	for i, key := range keys {
		run.Poll()
		sorted[ends[key-low]] = ids[i]
		ends[key-low]++
	}
	return distinct
}

// setOf returns the sealed set of some ids, at least one, in any order. It may change them.
func (s *Scratch) setOf(ids []uint32) Set {
	if len(ids) == 1 {
		return Single(ids[0])
	}
	var set Set
	if slices.IsSorted(ids) {
		run := runOf(slices.Compact(ids))
		set = s.Keep(&run)
	} else {
		set = s.Keep(s.merge(Empty, ids))
	}
	set.Seal()
	return set
}

// FillInverse is FillPairs for the pairs of another table, which has so many, the other way round.
func (t *Table) FillInverse(s *Scratch, other *Table, pairs int) (added int64) {
	if pairs < minPairs {
		return 0
	}
	keys, ids, n := Make[uint32](&s.Meter, pairs), Make[uint32](&s.Meter, pairs), 0
	defer s.Take(-8 * int64(pairs))
	for group, key := range other.ids {
		set := &other.Sets[group]
		set.writeIDs(keys[n:][:set.Len()])
		for end := n + set.Len(); n < end; n++ {
			ids[n] = key
		}
	}
	return t.FillPairs(s, keys[:n], ids[:n])
}
