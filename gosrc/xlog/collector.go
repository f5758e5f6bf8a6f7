package xlog

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// Go lets the heap grow by defaultPercent between collections, and to at least defaultFloor.
	// It scales that floor with the percentage.
	defaultPercent = 100
	defaultFloor   = 4 << 20
	// We raise the floor to what the process allocates in pause, up to mostFloor. More frequent collections
	// cost more than the memory is worth. A training loop allocates slowly, and so keeps its small heap.
	pause     = 200 * time.Millisecond
	mostFloor = 32 << 20
	// leastPercent is the growth allowed to a heap that has no pointers, and so is cheap to collect.
	leastPercent = 33
)

// paced says that the pace is ours, and not one that the user has set.
var paced bool

// PaceCollector spaces out the collections of garbage, unless the user has set their pace.
// The pace is the whole Go runtime's, so this is for a main package to call, once.
func PaceCollector() {
	chosen := debug.SetGCPercent(defaultPercent)
	if paced = chosen == defaultPercent; paced {
		repaceAfterCollection(time.Now(), 0)
	} else {
		debug.SetGCPercent(chosen)
	}
}

// ExpectWork puts off the first collection, in a process that is busy from its start. It follows PaceCollector.
func ExpectWork() {
	if paced {
		debug.SetGCPercent(growthPercent(0, 0, mostFloor))
	}
}

func repaceAfterCollection(since time.Time, allocatedThen uint64) {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
		metrics.Read(samples)
		live, scanned, allocated := samples[0].Value.Uint64(), samples[1].Value.Uint64(), samples[2].Value.Uint64()
		debug.SetGCPercent(growthPercent(int64(live), int64(scanned), floorFor(allocated-allocatedThen, time.Since(since))))
		repaceAfterCollection(time.Now(), allocated)
	}, struct{}{})
}

func floorFor(allocated uint64, elapsed time.Duration) int64 {
	return int64(min(max(float64(allocated)*float64(pause)/float64(max(elapsed, 1)), defaultFloor), mostFloor))
}

// growthPercent is how far a heap may grow before the next collection: by floor, or by as
// much as that collection will have to scan.
func growthPercent(live, scanned, floor int64) int {
	growth := max(floor, min(scanned, live))
	return int(min(max(100*growth/max(live, 1), leastPercent), defaultPercent*floor/defaultFloor))
}
