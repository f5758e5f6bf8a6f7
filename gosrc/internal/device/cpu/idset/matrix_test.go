package idset

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func TestAMatrixGivesEachIDItsKeys(t *testing.T) {
	s, table, random := NewScratch(), NewTable(1), rand.New(rand.NewPCG(1, 2))
	s.Run = core.NewRun(context.Background(), core.NewBudget(0), 1)
	defer s.Run.End()
	want, got, ids := map[uint32][]uint32{}, map[uint32][]uint32{}, int64(0)
	for key := uint32(70); key < 400; key += 1 + random.Uint32N(2) {
		spread := []uint32{2, 3, 400}[key%3] // bitmaps, runs and single ids
		for id := 130 + random.Uint32N(200); id < 900; id += 1 + random.Uint32N(spread) {
			one := Single(id)
			table.Add(s, []uint32{key}, &one)
			want[id], ids = append(want[id], key), ids+1
		}
	}
	matrix := table.AsMatrix(&s.Meter, ids)
	require.NotNil(t, matrix)
	for strip := range matrix.Strips {
		matrix.Columns(&s.Meter, strip, strip+1, func(id uint32, keys *Set) { got[id] = append(got[id], s.IDs(keys)...) })
	}
	assert.Equal(t, want, got)
}
