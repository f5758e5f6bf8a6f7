package count

import "pyxlog/gosrc/internal/core"

// entryOverhead is the bytes of an entry's slots in the map and the log, with room to grow.
const entryOverhead = 96

// cache remembers the counts of components. When it is full it forgets the older half.
type cache[N any] struct {
	run     *core.Run
	counts  map[string]N
	log     []logged // the entries, oldest first
	dropped int      // how many entries once came before those
	used    int64
	limit   int64
}

type logged struct {
	key   string
	bytes int64
}

// newCache takes up to a third of what is left of the budget, since forgotten entries wait for the collector.
func newCache[N any](run *core.Run) *cache[N] {
	return &cache[N]{run: run, counts: map[string]N{}, limit: (run.Budget.Limit() - run.Budget.Used()) / 3}
}

func (c *cache[N]) put(key string, count N, countBytes int) {
	entry := logged{key, int64(len(key) + countBytes + entryOverhead)}
	if c.used+entry.bytes > c.limit {
		older := (len(c.log) + 1) / 2
		c.forget(c.log[:older])
		c.log, c.dropped = append([]logged(nil), c.log[older:]...), c.dropped+older
	}
	c.run.Charge(entry.bytes)
	c.counts[key], c.log, c.used = count, append(c.log, entry), c.used+entry.bytes
}

// now is a moment for forgetSince.
func (c *cache[N]) now() int { return c.dropped + len(c.log) }

func (c *cache[N]) forgetSince(moment int) {
	kept := max(moment-c.dropped, 0)
	c.forget(c.log[kept:])
	c.log = c.log[:kept]
}

func (c *cache[N]) forget(entries []logged) {
	for _, entry := range entries {
		delete(c.counts, entry.key)
		c.used -= entry.bytes
		c.run.Release(entry.bytes)
	}
	clear(entries)
}
