package core

import (
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"
)

// assumedMemory stands in where the system does not tell.
const assumedMemory = 8 << 30

// ProcessMemory is the least of the machine's memory, the control group's limit and the process's own.
// Budgets do not count garbage, so the collector is told that limit too, unless it has been given one.
var ProcessMemory = sync.OnceValue(func() int64 {
	least := min(
		numberIn("/proc/meminfo", "MemTotal:", 1024),
		numberIn("/sys/fs/cgroup/memory.max", "", 1),
		numberIn("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1),
		mappable("Max address space", "VmSize:"),
		mappable("Max data size", "VmData:"))
	if least == math.MaxInt64 {
		return assumedMemory
	}
	if debug.SetMemoryLimit(-1) == math.MaxInt64 {
		debug.SetMemoryLimit(least / 8 * 7)
	}
	return least
})

// mappable returns the memory that fits under a limit on the process's mappings. Go maps over a gigabyte
// at its start, and never unmaps, so the gaps that growing arrays leave count too.
func mappable(limitLabel, usedLabel string) int64 {
	const firstArena = 64 << 20 // what Go has mapped for its heap already
	limit, used := numberIn("/proc/self/limits", limitLabel, 1), numberIn("/proc/self/status", usedLabel, 1024)
	if limit == math.MaxInt64 || used == math.MaxInt64 {
		return limit
	}
	return (max(limit-used, 0) + firstArena) / 3 * 2
}

// numberIn returns the number after a label in a file, times a unit, or the largest number if there is none.
func numberIn(path, label string, unit int64) int64 {
	text, _ := os.ReadFile(path)
	_, rest, _ := strings.Cut(string(text), label)
	if words := strings.Fields(rest); len(words) > 0 {
		if n, err := strconv.ParseInt(words[0], 10, 64); err == nil && n > 0 {
			return n * unit
		}
	}
	return math.MaxInt64
}
