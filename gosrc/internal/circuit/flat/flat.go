// Package flat holds the compiler's containers. They have no pointers inside, so the
// collector never scans them, and what can grow without bound is charged before it does.
package flat

import (
	"cmp"
	"runtime/debug"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// MaxLen bounds every array, so that an index fits the argument of a proof's instruction.
const MaxLen = 1<<29 - 1

// largeBytes is the size from which an array grows by half, as room unused then costs more than copying.
const largeBytes = 64 << 20

// collectBytes is the least garbage that is worth a collection.
const collectBytes = 8 << 20

// Account charges memory to a run, and can give it all back.
type Account struct {
	Run   *core.Run
	bytes int64
	// uncollected is the bytes that were released, and that the process may still hold.
	// An account keeps them for its branches too.
	uncollected int64
	trunk       *Account
}

// Branch returns an account that can be closed by itself.
func (a *Account) Branch() *Account { return &Account{Run: a.Run, trunk: a.root()} }

func (a *Account) root() *Account { return cmp.Or(a.trunk, a) }

// Charge accounts for memory about to be allocated. It throws past the budget.
// The arrays that growing leaves behind cannot hold a larger one, so if they
// would take the process past the budget, they are first returned to the system.
func (a *Account) Charge(bytes int64) {
	a.Run.Charge(bytes)
	a.bytes += bytes
	if budget, root := a.Run.Budget, a.root(); root.uncollected >= collectBytes && budget.Used()+budget.Cached()+root.uncollected > budget.Limit() {
		root.uncollected = 0
		debug.FreeOSMemory()
	}
}

// Release undoes a Charge.
func (a *Account) Release(bytes int64) {
	a.Run.Release(bytes)
	a.bytes -= bytes
	a.root().uncollected += bytes
}

// Close releases everything that is still charged.
func (a *Account) Close() { a.Release(a.bytes) }

// Grow returns s with room for more elements. All of s's capacity must have come from Grow.
func Grow[T any](a *Account, s []T, more int) []T {
	if len(s)+more <= cap(s) {
		return s
	}
	return regrow(a, s, len(s)+more)
}

func regrow[T any](a *Account, s []T, need int) []T {
	if need > MaxLen {
		core.Throw(core.Errorf(core.ResourceExhausted, "an array of the compiler would pass %d entries", MaxLen))
	}
	size := int64(unsafe.Sizeof(*new(T)))
	capacity := 2 * cap(s)
	if size*int64(cap(s)) >= largeBytes {
		capacity = cap(s) + cap(s)/2
	}
	capacity = min(max(capacity, need, 64), MaxLen)
	a.Charge(size * int64(capacity))
	grown := append(make([]T, 0, capacity), s...)
	a.Release(size * int64(cap(s)))
	return grown
}

// Append is append, by way of Grow.
func Append[T any](a *Account, s []T, more ...T) []T { return append(Grow(a, s, len(more)), more...) }

// Lists is a list of values for each key from zero.
type Lists[T any] struct {
	starts []int32
	values []T
}

// Collect groups values by key, in the order given. It calls each twice, and must be told the same both times.
func Collect[T any](keys int, each func(add func(key int32, value T))) Lists[T] {
	starts := make([]int32, keys+2)
	each(func(key int32, _ T) { starts[key+2]++ })
	for key := range keys {
		starts[key+2] += starts[key+1]
	}
	values := make([]T, starts[keys+1])
	each(func(key int32, value T) {
		values[starts[key+1]] = value
		starts[key+1]++
	})
	return Lists[T]{starts, values}
}

// Of returns the values of a key.
func (l *Lists[T]) Of(key int32) []T { return l.values[l.starts[key]:l.starts[key+1]:l.starts[key+1]] }

// Sets is a partition of the numbers below its length.
type Sets []int32

// NewSets returns n sets of one number each.
func NewSets(n int) Sets {
	s := make(Sets, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Find returns the least number in i's set.
func (s Sets) Find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Union merges the sets of i and j.
func (s Sets) Union(i, j int32) {
	i, j = s.Find(i), s.Find(j)
	s[max(i, j)] = min(i, j)
}
