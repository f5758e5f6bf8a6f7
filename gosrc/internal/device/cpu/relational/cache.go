package relational

import (
	"container/list"
	"slices"
	"sync"

	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/idset"
)

// cacheShare is the part of a budget, one in so many, that kept indexes may take.
const cacheShare = 4

// indexCache keeps the indexes of finished relations between jobs. A job that is using
// an index when it is evicted keeps it to its end.
type indexCache struct {
	mu     sync.Mutex
	recent list.List // of *cachedIndex, the last used first
	stats  device.IndexStats
}

type cachedIndex struct {
	*index
	owner *relation
	bytes int64
	place *list.Element
}

func (c *indexCache) statistics() device.IndexStats {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.stats
}

// find returns the index of r that serves as the wanted one, or nil if that must be built.
func (c *indexCache) find(r *relation, want *index) *index {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, entry := range r.indexes {
		if entry.serves(want) {
			c.stats.Hits++
			c.recent.MoveToFront(entry.place)
			return entry.index
		}
	}
	c.stats.Builds++
	return nil
}

// all returns the indexes of r, each before its directories.
func (c *indexCache) all(r *relation) (indexes []*index) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, entry := range r.indexes {
		indexes = append(indexes, entry.index)
	}
	return indexes
}

// offer seals an index of r and keeps it if there is room. It reports whether the index is now reserved in the budget.
func (c *indexCache) offer(m *idset.Meter, r *relation, x *index) bool {
	entry, limit := &cachedIndex{index: x, owner: r, bytes: x.table.Settle(m)}, r.budget.Limit()/cacheShare
	c.mu.Lock()
	defer c.mu.Unlock()
	if entry.bytes > limit || slices.ContainsFunc(r.indexes, func(kept *cachedIndex) bool { return kept.serves(x) }) {
		return false
	}
	for c.stats.Bytes+entry.bytes > limit {
		c.stats.Evictions++
		c.drop(c.recent.Back().Value.(*cachedIndex))
	}
	orphan := x.of != nil && x.of != r.groups.table &&
		!slices.ContainsFunc(r.indexes, func(kept *cachedIndex) bool { return kept.table == x.of })
	if orphan || r.budget.Reserve(entry.bytes) != nil {
		return false
	}
	entry.place, r.indexes = c.recent.PushFront(entry), append(r.indexes, entry)
	c.stats.Entries++
	c.stats.Bytes += entry.bytes
	return true
}

// drop removes an entry, and the directories of its table.
func (c *indexCache) drop(entry *cachedIndex) {
	r := entry.owner
	r.indexes = slices.DeleteFunc(r.indexes, func(kept *cachedIndex) bool {
		if kept != entry && kept.of != entry.table {
			return false
		}
		c.recent.Remove(kept.place)
		c.stats.Entries--
		c.stats.Bytes -= kept.bytes
		r.budget.Free(kept.bytes)
		return true
	})
}

// forget drops the indexes of a relation.
func (c *indexCache) forget(r *relation) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for len(r.indexes) > 0 {
		c.drop(r.indexes[0])
	}
}
