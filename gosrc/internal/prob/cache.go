package prob

import (
	"sync"

	"pyxlog/gosrc/internal/core"
)

// cache keeps values up to a number of bytes, which it reserves in the budget. When
// it is full it starts again from empty: training scans its goals in cycles, where
// dropping the least recently used does no better. It always admits one value that
// the budget has room for, so that the latest structure is never rebuilt.
type cache[K comparable, V any] struct {
	budget  *core.Budget
	limit   int64
	emptied func() // if set, called after values were dropped

	mu      sync.Mutex
	entries map[K]cacheEntry[V]
	bytes   int64
}

type cacheEntry[V any] struct {
	value V
	bytes int64
}

// entryBytes is what an entry costs apart from its value.
const entryBytes = 256

func newCache[K comparable, V any](budget *core.Budget, limit int64) *cache[K, V] {
	return &cache[K, V]{budget: budget, limit: limit, entries: map[K]cacheEntry[V]{}}
}

func (c *cache[K, V]) get(key K) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry, found := c.entries[key]
	return entry.value, found
}

func (c *cache[K, V]) put(key K, value V, bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	bytes += entryBytes
	if c.bytes+bytes > c.limit && len(c.entries) > 0 {
		c.drop()
	}
	growth := bytes - c.entries[key].bytes
	if c.budget.Reserve(growth) == nil {
		c.entries[key] = cacheEntry[V]{value, bytes}
		c.bytes += growth
	}
}

func (c *cache[K, V]) empty() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop()
}

func (c *cache[K, V]) drop() {
	c.budget.Free(c.bytes)
	c.entries, c.bytes = map[K]cacheEntry[V]{}, 0
	if c.emptied != nil {
		c.emptied()
	}
}

func (c *cache[K, V]) size() (entries, bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return int64(len(c.entries)), c.bytes
}
