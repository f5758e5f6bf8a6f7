package driver

import (
	"fmt"
	"math"
	"sync/atomic"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// allocation is bytes from the GPU's pool, reserved in a budget while anyone refers to them.
// The pool is ordered by the stream, so bytes may be freed while queued work still needs them.
type allocation struct {
	context    *context
	budget     *core.Budget
	at         Address
	bytes      int64
	lent       bool
	references atomic.Int64
	scope      *Scope // nil once it has dropped its reference
}

func (a *allocation) release() {
	if a.references.Add(-1) == 0 { // these calls fail only in a context that is lost, with its memory
		if a.lent {
			_ = a.context.synchronizeAll()
		}
		_ = a.context.free(a.at)
		a.budget.Free(a.bytes)
	}
}

func (a *allocation) disown() {
	if a.scope != nil {
		delete(a.scope.owned, a)
		a.scope = nil
		a.release()
	}
}

// Buffer is a slice of device memory. T holds no Go pointers, and is laid out as the kernels
// expect. The zero Buffer is empty, and is a null pointer to a kernel.
type Buffer[T any] struct {
	at    Address
	n     int
	owner *allocation // nil for an empty or a borrowed buffer
}

func sizeOf[T any](n int) int64 { return int64(n) * int64(unsafe.Sizeof(*new(T))) }

// Alloc returns n elements of garbage, charged to the run's budget.
func Alloc[T any](s *Scope, n int) Buffer[T] {
	if n == 0 {
		return Buffer[T]{}
	}
	if n < 0 || int64(n) > math.MaxInt64/2/sizeOf[T](1) {
		must("allocating", errOutOfMemory)
	}
	a := &allocation{context: s.context, budget: s.Run.Budget, bytes: sizeOf[T](n), scope: s}
	err := a.budget.Reserve(a.bytes)
	core.Check(err)
	if a.at, err = s.allocate(a.bytes); err != nil {
		a.budget.Free(a.bytes)
		must(fmt.Sprintf("allocating %d bytes", a.bytes), err)
	}
	a.references.Store(1)
	s.owned[a] = struct{}{}
	return Buffer[T]{a.at, n, a}
}

// Zeros returns n elements of zero bytes.
func Zeros[T any](s *Scope, n int) Buffer[T] {
	b := Alloc[T](s, n)
	b.Fill(s, 0)
	return b
}

// Upload returns a copy of values on the device.
func Upload[T any](s *Scope, values []T) Buffer[T] {
	b := Alloc[T](s, len(values))
	b.Write(s, values)
	return b
}

// Borrow describes n elements of device memory that someone else owns.
func Borrow[T any](at Address, n int) Buffer[T] { return Buffer[T]{at: at, n: n} }

// View returns the same bytes as elements of another type.
func View[To, From any](b Buffer[From]) Buffer[To] {
	return Buffer[To]{b.at, int(b.Bytes() / sizeOf[To](1)), b.owner}
}

// Len is the number of elements.
func (b Buffer[T]) Len() int { return b.n }

// Bytes is the size of the elements.
func (b Buffer[T]) Bytes() int64 { return sizeOf[T](b.n) }

// Address is where the first element lies.
func (b Buffer[T]) Address() Address { return b.at }

// Slice returns the elements from from up to to. It shares the buffer's allocation and references.
func (b Buffer[T]) Slice(from, to int) Buffer[T] {
	if from < 0 || from > to || to > b.n {
		panic(fmt.Sprintf("elements %d to %d of a buffer of %d", from, to, b.n))
	}
	return Buffer[T]{b.at + Address(sizeOf[T](from)), to - from, b.owner}
}

// Free drops the scope's reference before the scope ends. A second call does nothing.
func (b Buffer[T]) Free() {
	if b.owner != nil {
		b.owner.disown()
	}
}

// Retain adds a reference that outlives the scope, until Release. Any goroutine may call either.
func (b Buffer[T]) Retain() Buffer[T] {
	if b.owner != nil {
		b.owner.references.Add(1)
	}
	return b
}

// Release undoes a Retain.
func (b Buffer[T]) Release() {
	if b.owner != nil {
		b.owner.release()
	}
}

// Lend is Retain for memory that other libraries will see, and comes before any other goroutine
// has the buffer. Its bytes leave the budget, and are not reused until all streams are done with them.
func (b Buffer[T]) Lend() Buffer[T] {
	if a := b.owner; a != nil && !a.lent {
		a.budget.Free(a.bytes)
		a.lent, a.bytes = true, 0
	}
	return b.Retain()
}

// Fill sets every byte.
func (b Buffer[T]) Fill(s *Scope, value byte) {
	if b.n > 0 {
		must("filling memory", s.fill(b.at, value, b.Bytes()))
	}
}

// CopyFrom copies another buffer, which must not overlap it, to the start of this one.
func (b Buffer[T]) CopyFrom(s *Scope, from Buffer[T]) {
	if b = b.Slice(0, from.n); b.n > 0 {
		must("copying on the device", s.copy(b.at, from.at, b.Bytes()))
	}
}

// Write copies values to the start of the buffer. The caller may change them at once.
func (b Buffer[T]) Write(s *Scope, values []T) {
	if b = b.Slice(0, len(values)); b.n > 0 {
		must("copying to the device", s.upload(b.at, unsafe.Pointer(&values[0]), b.Bytes()))
		s.uploads.Add(1)
		s.uploaded.Add(b.Bytes())
	}
}

// Read waits for queued work and copies the start of the buffer into values. It throws if the run was stopped.
func (b Buffer[T]) Read(s *Scope, values []T) {
	if b = b.Slice(0, len(values)); b.n > 0 {
		must("running kernels or copying their results", s.download(unsafe.Pointer(&values[0]), b.at, b.Bytes()))
		s.downloads.Add(1)
		s.downloaded.Add(b.Bytes())
	}
	s.Run.Poll()
}

// Download reads the whole buffer into a new slice, for which the caller charges if it is large.
func (b Buffer[T]) Download(s *Scope) []T {
	values := make([]T, b.n)
	b.Read(s, values)
	return values
}

// At reads one element.
func (b Buffer[T]) At(s *Scope, i int) T { return b.Slice(i, i+1).Download(s)[0] }

// scratchShare bounds scratch by the GPU's own memory, of which the budget knows nothing.
const scratchShare = 16

// Room is the bytes that a job may spend on scratch that only makes it faster.
func (s *Scope) Room() int64 {
	return min((s.Run.Budget.Limit()-s.Run.Budget.Used())/2, s.info.Memory/scratchShare)
}
