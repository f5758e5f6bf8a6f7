package core

import (
	"math"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// Budget counts the bytes that one program holds. Go cannot recover from running
// out of memory, so large allocations are charged before they are made.
type Budget struct {
	limit      int64
	used, peak atomic.Int64
}

// NewBudget returns a budget of limit bytes, or for 0, three quarters of what the process may use.
func NewBudget(limit int64) *Budget {
	if limit <= 0 {
		limit = processMemory() / 4 * 3
	}
	return &Budget{limit: limit}
}

// Reserve takes bytes from the budget until Free returns them.
func (b *Budget) Reserve(bytes int64) error {
	used := b.used.Add(bytes)
	if used > b.limit || used < 0 {
		b.used.Add(-bytes)
		return b.exhausted()
	}
	for peak := b.peak.Load(); used > peak && !b.peak.CompareAndSwap(peak, used); {
		peak = b.peak.Load()
	}
	return nil
}

func (b *Budget) exhausted() *Error {
	return Errorf(ResourceExhausted, "the memory budget of %d MB is used up", b.limit>>20).
		Fix("raise it with --memory-mb or memory_mb=, or narrow the rules and queries")
}

// Free returns reserved bytes.
func (b *Budget) Free(bytes int64) { b.used.Add(-bytes) }

// Limit is the size of the budget in bytes.
func (b *Budget) Limit() int64 { return b.limit }

// Used is the number of bytes reserved now.
func (b *Budget) Used() int64 { return b.used.Load() }

// Peak is the most bytes that were ever reserved at once.
func (b *Budget) Peak() int64 { return b.peak.Load() }

// assumedMemory stands in where the system does not tell.
const assumedMemory = 8 << 30

// processMemory is the least of the machine's memory, the control group's limit and the process's own.
var processMemory = sync.OnceValue(func() int64 {
	least := int64(math.MaxInt64)
	for _, source := range []struct {
		path, label string
		unit        int64
	}{
		{"/proc/meminfo", "MemTotal:", 1024},
		{"/sys/fs/cgroup/memory.max", "", 1},
		{"/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1},
		{"/proc/self/limits", "Max address space", 1},
		{"/proc/self/limits", "Max data size", 1},
	} {
		text, _ := os.ReadFile(source.path) // a missing file sets no limit
		_, rest, _ := strings.Cut(string(text), source.label)
		if words := strings.Fields(rest); len(words) > 0 {
			if n, err := strconv.ParseInt(words[0], 10, 64); err == nil && n > 0 {
				least = min(least, n*source.unit)
			}
		}
	}
	if least == math.MaxInt64 {
		return assumedMemory
	}
	return least
})
