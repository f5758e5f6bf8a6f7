package main

// #include "xlog.h"
import "C"

import "sync"

// handle stands for an object in a request.
type handle uint64

var handles = struct {
	sync.Mutex
	last    handle
	objects map[handle]any
}{objects: map[handle]any{}}

func register(value any) handle {
	handles.Lock()
	defer handles.Unlock()
	handles.last++
	handles.objects[handles.last] = value
	return handles.last
}

func find(h handle) any {
	handles.Lock()
	defer handles.Unlock()
	return handles.objects[h]
}

func unregister(h handle) any {
	handles.Lock()
	defer handles.Unlock()
	value := handles.objects[h]
	delete(handles.objects, h)
	return value
}

// object returns what h stands for, and fails the call unless that is a T.
func object[T any](h handle) T {
	value, ok := find(h).(T)
	if !ok {
		check(inputError("handle %d is not that of a live %T", h, value))
	}
	return value
}

// kept stands for an object in a reply.
type kept struct {
	Handle handle `json:"$handle"`
}

// keep gives the caller a handle to value. Releasing it calls the value's Close(), if it has one.
func (j *job) keep(value any) kept {
	h := register(value)
	j.draft.handles = append(j.draft.handles, h)
	return kept{h}
}

func release(h handle) {
	if _, running := find(h).(*job); running {
		return // only xlog_end may let go of a job
	}
	if closer, ok := unregister(h).(interface{ Close() }); ok {
		defer func() { _ = recover() }() // a finalizer has nobody to report to
		closer.Close()
	}
}

//export xlog_release
func xlog_release(h C.xlog_handle) { release(handle(h)) }
