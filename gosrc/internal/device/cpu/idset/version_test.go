package idset

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

type tableVersion struct {
	table *Table
	rows  map[[2]uint32]bool
}

func (v tableVersion) check(t *testing.T, s *Scratch, keys []uint32) {
	v.table.Restore()
	rows := map[[2]uint32]bool{}
	for _, key := range keys {
		for _, id := range s.IDs(v.table.GetOne(key)) {
			rows[[2]uint32{key, id}] = true
		}
	}
	require.True(t, maps.Equal(v.rows, rows))
	require.False(t, slices.ContainsFunc(v.table.Sets, func(set Set) bool { return set.Len() == 0 }))
}

func TestEveryVersionOfATableKeepsItsRows(t *testing.T) {
	for seed := range uint64(12) {
		r, s := rand.New(rand.NewPCG(seed, 0)), newTestScratch(t)
		keys := make([]uint32, 600)
		for i := range keys {
			keys[i] = uint32(i) * []uint32{1, 1_000_003}[seed%2] // direct and hashed
		}
		grow := func(v tableVersion, rows int) {
			for range rows {
				key, id := keys[r.IntN(len(keys))], r.Uint32N(200)
				one := Single(id)
				v.table.Add(s, []uint32{key}, &one)
				v.rows[[2]uint32{key, id}] = true
			}
		}
		versions := []tableVersion{{NewTable(1), map[[2]uint32]bool{}}}
		grow(versions[0], 700)
		versions[0].table.Settle(&s.Meter)
		for range 150 {
			parent := versions[max(0, len(versions)-1-r.IntN(8)/6*r.IntN(4))]
			heir := tableVersion{parent.table.Fork(), maps.Clone(parent.rows)}
			grow(heir, r.IntN(4))
			if r.IntN(8) == 0 {
				versions[max(0, len(versions)-1-r.IntN(5))].check(t, s, keys)
			}
			if grow(heir, r.IntN(20)/19*80+r.IntN(3)); r.IntN(5) > 0 {
				require.GreaterOrEqual(t, heir.table.Settle(&s.Meter), heir.table.Bytes()*9/10)
				versions = append(versions, heir)
			}
			heir.table.Abandon()
		}
		for _, v := range versions {
			v.check(t, s, keys)
		}
	}
}
