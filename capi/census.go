package main

// #include "xlog.h"
import "C"

import (
	"runtime"
	"runtime/metrics"
)

type censusRequest struct {
	Collect bool `json:"collect"` // first, so that heap_bytes is exact
}

// xlog_census counts what the library holds, for finding leaks. The call that asks is not among the jobs
// if its patience is 0.
//
//export xlog_census
func xlog_census(call *C.xlog_call) C.xlog_status {
	return serve(call, func(_ *job, r censusRequest) (any, error) {
		if r.Collect {
			runtime.GC()
		}
		heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(heap)
		return map[string]int{
			"handles": objects.len(), "jobs": jobs.len(), "arrays": memories.len(),
			"goroutines": runtime.NumGoroutine(), "heap_bytes": int(heap[0].Value.Uint64()),
		}, nil
	})
}
