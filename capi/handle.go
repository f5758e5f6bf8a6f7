package main

// #include "xlog.h"
import "C"

import (
	"sync"
	"sync/atomic"
)

// handle stands for something of Go's in C's memory.
type handle uint64

// Each kind of handle has a registry of its own, so that no number that a caller makes up
// can end a job, or free the memory under an array.
var (
	objects  registry[*shared] // the caller's
	jobs     registry[*job]    // the calls that are unfinished
	memories registry[closer]  // what lies behind the arrays that were given out

	lastHandle atomic.Uint64
)

type closer interface{ Close() }

type registry[T any] struct {
	mu     sync.Mutex
	values map[handle]T
}

func (r *registry[T]) add(value T) handle {
	h := handle(lastHandle.Add(1))
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.values == nil {
		r.values = map[handle]T{}
	}
	r.values[h] = value
	return h
}

// find returns the zero T for an unknown handle, as does remove.
func (r *registry[T]) find(h handle) T {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.values[h]
}

func (r *registry[T]) remove(h handle) T {
	r.mu.Lock()
	defer r.mu.Unlock()
	value := r.values[h]
	delete(r.values, h)
	return value
}

func (r *registry[T]) len() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.values)
}

// shared is an object with a count of its users: its handle, and each job that has looked it up.
// The last to leave closes it, so a release neither waits for a job nor frees what one is reading.
type shared struct {
	value any
	users atomic.Int64
}

// join reports false if the last user has left already.
func (s *shared) join() bool {
	for users := s.users.Load(); users > 0; users = s.users.Load() {
		if s.users.CompareAndSwap(users, users+1) {
			return true
		}
	}
	return false
}

func (s *shared) leave() {
	if value, ok := s.value.(closer); s.users.Add(-1) == 0 && ok {
		closeQuietly(value)
	}
}

func closeQuietly(value closer) {
	defer func() { _ = recover() }() // a finalizer has nobody to report to
	value.Close()
}

// object returns what h stands for, which stays open until the job ends. It fails the call unless that is a T.
func object[T any](j *job, h handle) (value T) {
	if s := objects.find(h); s != nil && s.join() {
		j.using = append(j.using, s)
		if value, ok := s.value.(T); ok {
			return value
		}
	}
	check(inputError("handle %d is not that of a live %T", h, value))
	return value
}

// kept stands for an object in a reply.
type kept struct {
	Index int `json:"$handle"`
}

// keep gives the caller a handle to value. If value has a Close(), its last user calls that.
func (j *job) keep(value any) kept {
	s := &shared{value: value}
	s.users.Store(1)
	j.draft.handles = append(j.draft.handles, C.xlog_handle(objects.add(s)))
	return kept{len(j.draft.handles) - 1}
}

//export xlog_release
func xlog_release(h C.xlog_handle) {
	if s := objects.remove(handle(h)); s != nil {
		s.leave()
	}
}

//export xlog_private_free
func xlog_private_free(h C.xlog_handle) {
	if memory := memories.remove(handle(h)); memory != nil {
		closeQuietly(memory)
	}
}
