package tables

import (
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
)

// allocate charges for and makes a slice, whose items may hold anything until they are written.
func allocate[T number](run *core.Run, n int) []T {
	chargeItems(run, n, int64(unsafe.Sizeof(T(0))))
	return pages.MakeDirty[T](n)
}

const stringBytes = 16

func allocateTexts(run *core.Run, n int) []string {
	chargeItems(run, n, stringBytes)
	return make([]string, n)
}

// chargeItems is safe for a count that a file claims: one that is negative or would overflow is too large.
func chargeItems(run *core.Run, n int, size int64) { run.Charge(int64(min(uint64(n), 1<<56)) * size) }

// reinterpret views the memory of items as another type. It is never nil.
func reinterpret[To, From number](items []From) []To {
	if len(items) == 0 {
		return []To{}
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&items[0])), uintptr(len(items))*unsafe.Sizeof(From(0))/unsafe.Sizeof(To(0)))
}

// asString views bytes that will not change again as a string.
func asString(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }

// scratch lends one worker memory for values on their way to a column. Being used again and again, it stays in cache.
type scratch struct {
	run     *core.Run
	words   []uint64 // those that are lent; its capacity is all there are
	texts   []string // the same
	charged int64
}

// reset takes back all that was lent.
func (s *scratch) reset() { s.words, s.texts = s.words[:0], s.texts[:0] }

// borrow returns n items, which may hold anything, and are aligned for any type.
func borrow[T number](s *scratch, n int) []T {
	words := (min(uint(n), 1<<56)*uint(unsafe.Sizeof(T(0))) + 7) / 8
	return reinterpret[T](lend(s, &s.words, int(words), allocate[uint64]))[:n]
}

func (s *scratch) borrowTexts(n int) []string { return lend(s, &s.texts, n, allocateTexts) }

func lend[T any](s *scratch, store *[]T, n int, grow func(*core.Run, int) []T) []T {
	if uint(n) > uint(cap(*store)-len(*store)) {
		*store = grow(s.run, int(max(uint(n), 2*uint(cap(*store)))))[:0]
		s.charged += int64(cap(*store)) * int64(unsafe.Sizeof(*new(T)))
	}
	*store = (*store)[:len(*store)+n]
	return (*store)[len(*store)-n : len(*store) : len(*store)]
}
