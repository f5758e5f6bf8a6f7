package core

import "sync"

// Cache keeps values that can be made again, in room that its budget has to spare: the budget
// empties its caches before it refuses anything. So whoever uses a value charges for it as well.
//
// A cache that reaches its limit starts again from empty: training scans its goals in cycles,
// where dropping the least recently used does no better. It always admits one value that the
// budget has room for, so that the latest is never rebuilt. It is safe for concurrent use.
type Cache[K comparable, V any] struct {
	Emptied func() // if set, called after the cache has been emptied

	budget  *Budget
	limit   int64
	mu      sync.Mutex
	entries map[K]cacheEntry[V] // nil unless the budget knows of the cache
	bytes   int64
}

type cacheEntry[V any] struct {
	value V
	bytes int64
}

// cacheEntryBytes is what an entry costs apart from its value.
const cacheEntryBytes = 256

// NewCache returns an empty cache of at most limit bytes.
func NewCache[K comparable, V any](budget *Budget, limit int64) *Cache[K, V] {
	return &Cache[K, V]{budget: budget, limit: limit}
}

// Get returns the value of a key, if it is there.
func (c *Cache[K, V]) Get(key K) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry, found := c.entries[key]
	return entry.value, found
}

// Take is Get, and removes the value.
func (c *Cache[K, V]) Take(key K) (V, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry, found := c.entries[key]
	c.remove(key)
	return entry.value, found
}

// Put keeps a value of some size, if there is room.
func (c *Cache[K, V]) Put(key K, value V, bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.remove(key)
	if bytes += cacheEntryBytes; c.bytes+bytes > c.limit && len(c.entries) > 0 {
		c.drop()
	}
	if !c.budget.take(bytes) {
		return
	}
	if c.budget.cached.Add(bytes); c.entries == nil {
		c.entries = map[K]cacheEntry[V]{}
		c.budget.watch(c, true)
	}
	c.entries[key], c.bytes = cacheEntry[V]{value, bytes}, c.bytes+bytes
}

// DeleteFunc removes the values of some keys.
func (c *Cache[K, V]) DeleteFunc(stale func(K) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for key := range c.entries {
		if stale(key) {
			c.remove(key)
		}
	}
}

// Empty removes every value.
func (c *Cache[K, V]) Empty() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop()
}

// Size returns the number of values and their bytes.
func (c *Cache[K, V]) Size() (entries, bytes int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return int64(len(c.entries)), c.bytes
}

func (c *Cache[K, V]) remove(key K) {
	c.free(c.entries[key].bytes)
	delete(c.entries, key)
}

func (c *Cache[K, V]) drop() {
	c.free(c.bytes)
	c.entries = nil
	if c.budget.watch(c, false); c.Emptied != nil {
		c.Emptied()
	}
}

func (c *Cache[K, V]) free(bytes int64) {
	c.bytes -= bytes
	c.budget.cached.Add(-bytes)
	c.budget.Free(bytes)
}
