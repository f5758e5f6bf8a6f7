package core

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// Budget counts the bytes that one program holds. Go cannot recover from running
// out of memory, so large allocations are charged before they are made.
type Budget struct {
	limit      int64
	used, peak atomic.Int64
	cached     atomic.Int64 // the part of used that is in caches

	mu     sync.Mutex
	caches map[emptier]bool // those that may hold something
}

type emptier interface{ Empty() }

// NewBudget returns a budget of limit bytes, or for 0, three quarters of what the process may use.
func NewBudget(limit int64) *Budget {
	if usable := ProcessMemory(); limit <= 0 {
		limit = usable / 4 * 3
	}
	return &Budget{limit: limit}
}

// Reserve takes bytes from the budget until Free returns them.
func (b *Budget) Reserve(bytes int64) error {
	if b.take(bytes) || bytes <= b.limit-b.Used() && b.emptyCaches(bytes) {
		return nil
	}
	return b.exhausted()
}

func (b *Budget) take(bytes int64) bool {
	used := b.used.Add(bytes)
	if used > b.limit || used < 0 {
		b.used.Add(-bytes)
		return false
	}
	for peak := b.peak.Load(); used > peak && !b.peak.CompareAndSwap(peak, used); {
		peak = b.peak.Load()
	}
	return true
}

// emptyCaches is take, in the room that the caches had.
func (b *Budget) emptyCaches(bytes int64) bool {
	b.mu.Lock()
	caches := slices.Collect(maps.Keys(b.caches))
	b.mu.Unlock()
	for _, cache := range caches {
		cache.Empty()
	}
	return b.take(bytes)
}

func (b *Budget) watch(cache emptier, holds bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case !holds:
		delete(b.caches, cache)
	case b.caches == nil:
		b.caches = map[emptier]bool{cache: true}
	default:
		b.caches[cache] = true
	}
}

func (b *Budget) exhausted() *Error {
	return Errorf(ResourceExhausted, "the memory budget of %d MB is used up", b.limit>>20).
		Fix("raise it with --memory-mb or memory_mb=, or narrow the rules and queries")
}

// Free returns reserved bytes.
func (b *Budget) Free(bytes int64) { b.used.Add(-bytes) }

// Limit is the size of the budget in bytes.
func (b *Budget) Limit() int64 { return b.limit }

// Used is the number of bytes reserved now. Those in a Cache are left out, since they give way.
func (b *Budget) Used() int64 { return b.used.Load() - b.cached.Load() }

// Cached is the number of bytes in the budget's caches.
func (b *Budget) Cached() int64 { return b.cached.Load() }

// Peak is the most bytes that were ever reserved at once.
func (b *Budget) Peak() int64 { return b.peak.Load() }
