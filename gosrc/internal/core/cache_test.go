package core

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCachesGiveWayToWhatIsReserved(t *testing.T) {
	budget := NewBudget(100_000)
	cache := NewCache[int, string](budget, 50_000)
	cache.Put(1, "one", 40_000)
	require.Zero(t, budget.Used())
	require.EqualValues(t, 40_000+cacheEntryBytes, budget.Cached())

	require.NoError(t, budget.Reserve(50_000))
	require.Error(t, budget.Reserve(60_000))
	_, kept := cache.Get(1)
	require.True(t, kept, "emptying it would not have helped")

	require.NoError(t, budget.Reserve(50_000))
	require.Zero(t, budget.Cached())
	cache.Put(2, "two", 1)
	entries, _ := cache.Size()
	require.Zero(t, entries)
	require.EqualValues(t, 100_000, budget.Peak())
}

func TestAFullCacheStartsAgain(t *testing.T) {
	budget := NewBudget(100_000)
	cache := NewCache[int, int](budget, 10_000)
	for key := range 100 {
		cache.Put(key, key, 1000)
		require.LessOrEqual(t, budget.Cached(), int64(10_000))
	}
	cache.Put(0, 7, 30_000)
	value, _ := cache.Take(0)
	require.Equal(t, 7, value, "one value may pass the limit")
	require.Zero(t, budget.Cached())
}
