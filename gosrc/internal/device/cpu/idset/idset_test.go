package idset

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func newTestScratch(t *testing.T) *Scratch {
	s := NewScratch()
	s.Run = core.NewRun(context.Background(), core.NewBudget(0), 1)
	t.Cleanup(s.Run.End)
	return s
}

// randomIDs gives lone ids, runs and bitmaps, in ranges that overlap in every way.
func randomIDs(r *rand.Rand) []uint32 {
	ids := make([]uint32, 1+r.IntN(1<<r.IntN(10)))
	low, span := r.Uint32N(1<<r.IntN(14)), uint32(1)<<r.IntN(18)
	for i := range ids {
		ids[i] = low + r.Uint32N(span)
	}
	return ids
}

func distinct(ids ...[]uint32) []uint32 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(ids...))))
}

func setOf(s *Scratch, ids []uint32) *Set {
	var b Bag
	for _, id := range ids {
		b.Add(s, id)
	}
	b.finish(s, Empty)
	return &b.set
}

func where(ids []uint32, keep func(uint32) bool) []uint32 {
	return slices.DeleteFunc(distinct(ids), func(id uint32) bool { return !keep(id) })
}

func requireIDs(t *testing.T, s *Scratch, want []uint32, got *Set, what string) {
	t.Helper()
	ids := (&Buffer{Meter: &s.Meter}).IDs(got)
	require.True(t, slices.Equal(want, ids), "%s: want %v, got %v", what, want, ids)
}

func TestOperationsAgreeWithLists(t *testing.T) {
	s, r := newTestScratch(t), rand.New(rand.NewPCG(1, 1))
	b, spread := &Buffer{Meter: &s.Meter}, &Spread{Meter: &s.Meter}
	for range 2000 {
		xs, ys := randomIDs(r), randomIDs(r)
		x, y := setOf(s, xs), setOf(s, ys)
		inY := func(id uint32) bool { return slices.Contains(ys, id) }
		common, low, high := where(xs, inY), xs[0]-r.Uint32N(2), ys[0]
		requireIDs(t, s, distinct(xs), x, "bag")
		requireIDs(t, s, common, b.Intersect(x, y), "intersection")
		requireIDs(t, s, common, b.Intersect(spread.Of(x), y), "intersection with a spread")
		requireIDs(t, s, common, b.Filter(x, y.Has), "filter")
		require.Equal(t, len(common), b.CountCommon(x, y))
		requireIDs(t, s, where(xs, func(id uint32) bool { return !inY(id) }), b.Subtract(x, y), "difference")
		requireIDs(t, s, where(xs, func(id uint32) bool { return low <= id && id <= high }), b.Between(x, low, high), "range")
		union := s.UnionOf([]*Set{x, y})
		requireIDs(t, s, distinct(xs, ys), &union, "union")
	}
}

func TestGrowingLeavesSharedSetsAlone(t *testing.T) {
	s, r := newTestScratch(t), rand.New(rand.NewPCG(2, 2))
	for range 200 {
		var bag Bag
		var all, first []uint32
		var shared *Set
		table := NewTable(0)
		for i := range 12 {
			ids := randomIDs(r)
			set := setOf(s, ids)
			if all = distinct(all, ids); i == 0 {
				first, shared = all, set
			}
			bag.AddSet(s, set)
			table.Add(s, nil, set)
			requireIDs(t, s, all, table.Get(nil), "table")
		}
		bag.finish(s, shared)
		requireIDs(t, s, where(all, func(id uint32) bool { return !slices.Contains(first, id) }), &bag.set, "bag")
		requireIDs(t, s, first, shared, "shared")
	}
}

func TestKeysAreNumberedInOrderOfArrival(t *testing.T) {
	s, r := newTestScratch(t), rand.New(rand.NewPCG(3, 3))
	for width := range 4 {
		keys := Keys{Width: width}
		for range 200 {
			keys.Reset()
			numbers := map[[3]uint32]int{}
			for _, id := range slices.Concat(randomIDs(r), randomIDs(r)) {
				var key [3]uint32
				copy(key[:width], []uint32{id, id % 3, r.Uint32N(2)})
				if _, known := numbers[key]; !known {
					require.Equal(t, -1, keys.Find(key[:width]))
					numbers[key] = len(numbers)
				}
				require.Equal(t, numbers[key], keys.Insert(&s.Meter, key[:width]))
			}
			for key := range maps.Keys(numbers) {
				require.Equal(t, numbers[key], keys.Find(key[:width]))
			}
		}
	}
}

func TestVectorsUniteAsWordsDo(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for n := range 40 {
		src, got := make([]uint64, n), make([]uint64, n+2)
		for i := range src {
			src[i], got[i] = r.Uint64(), r.Uint64()
		}
		want := slices.Clone(got)
		orEachWord(want, src)
		orWords(got, src)
		require.Equal(t, want, got)
	}
}

func TestABagGathersGroups(t *testing.T) {
	s, r := newTestScratch(t), rand.New(rand.NewPCG(5, 5))
	for range 200 {
		var bag Bag
		var keys, all []uint32
		table := NewTable(2)
		for key := range 1 + r.Uint32N(2*looseSlack) {
			ids := randomIDs(r)
			table.Add(s, []uint32{7, key}, setOf(s, ids))
			keys, all = append(keys, key, key+1000), append(all, ids...)
		}
		bag.AddGroups(s, table, []uint32{7, 0}, 1, keys)
		bag.finish(s, Empty)
		requireIDs(t, s, distinct(all), &bag.set, "groups")
	}
}
