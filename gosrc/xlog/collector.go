package xlog

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// heapFloor is the least growth between collections. For less, they cost more than the memory is worth.
	heapFloor = 32 << 20
	// Go lets the heap grow by defaultPercent between collections, and to at least defaultFloor.
	// It scales that floor with the percentage.
	defaultPercent = 100
	defaultFloor   = 4 << 20
	floorPercent   = defaultPercent * heapFloor / defaultFloor
	// leastPercent is the growth allowed to a heap that has no pointers, and so is cheap to collect.
	leastPercent = 33
)

// PaceCollector makes the collector wait for heapFloor, unless the user has set its pace.
// That is a setting of the whole Go runtime, so it is for a main package to call, once.
func PaceCollector() {
	if chosen := debug.SetGCPercent(floorPercent); chosen != defaultPercent {
		debug.SetGCPercent(chosen)
		return
	}
	repaceAfterCollection()
}

func repaceAfterCollection() {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(samples)
		debug.SetGCPercent(growthPercent(int64(samples[0].Value.Uint64()), int64(samples[1].Value.Uint64())))
		repaceAfterCollection()
	}, struct{}{})
}

// growthPercent is how far a heap may grow before the next collection: by heapFloor, or by as
// much as that collection will have to scan.
func growthPercent(live, scanned int64) int {
	growth := max(heapFloor, min(scanned, live))
	return int(min(max(100*growth/max(live, 1), leastPercent), floorPercent))
}
