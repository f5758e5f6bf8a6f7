package core

import (
	"math"
	"os"
	"path"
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
		groupLimit("/"),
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

// groupLimit returns the least memory limit of the process's control group and of those above it, in either
// version of the interface. A container's limit is at the top, and that of a batch job or a service lower down.
func groupLimit(root string) int64 {
	limit := int64(math.MaxInt64)
	memberships, _ := os.ReadFile(path.Join(root, "proc/self/cgroup"))
	for _, version := range []struct{ mark, file string }{{"::", "memory.max"}, {":memory:", "memory.limit_in_bytes"}} {
		_, rest, _ := strings.Cut(string(memberships), version.mark)
		group, _, _ := strings.Cut(rest, "\n")
		mount := path.Join(root, "sys/fs/cgroup", strings.Trim(version.mark, ":"))
		for group = path.Join("/", group); ; group = path.Dir(group) {
			if limit = min(limit, numberIn(path.Join(mount, group, version.file), "", 1)); group == "/" {
				break
			}
		}
	}
	return limit
}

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
func numberIn(file, label string, unit int64) int64 {
	text, _ := os.ReadFile(file)
	_, rest, _ := strings.Cut(string(text), label)
	if words := strings.Fields(rest); len(words) > 0 {
		if n, err := strconv.ParseInt(words[0], 10, 64); err == nil && n > 0 {
			return n * unit
		}
	}
	return math.MaxInt64
}
