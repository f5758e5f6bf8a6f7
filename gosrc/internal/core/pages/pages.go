// Package pages asks the system to back large buffers with huge pages. That is only
// advice: it changes how fast memory is, and never what it holds.
package pages

import (
	"strings"
	"unsafe"
)

const hugePage = 2 << 20

// Make returns n zero items. Huge pages spare most of the page faults of filling them, which otherwise
// cost more than the copying, and most of the address translations of reading them at random.
func Make[T any](n int) []T { return advised(make([]T, n)) }

// Number is the types that hold no pointer, so that any bits are harmless.
type Number interface {
	int8 | int16 | int32 | int64 | int | uint8 | uint16 | uint32 | uint64 | uint | float32 | float64
}

// MakeDirty is Make for items that will all be written before they are read. They may hold anything, which
// spares clearing them on one thread, and lets the advice come before the first touch.
func MakeDirty[T Number](n int) []T {
	size := n * int(unsafe.Sizeof(T(0)))
	if size < 2*hugePage {
		return make([]T, n)
	}
	var memory strings.Builder // the one way in which Go hands out memory that it has not cleared
	memory.Grow(size)
	memory.WriteByte(0)
	return advised(unsafe.Slice((*T)(unsafe.Pointer(unsafe.StringData(memory.String()))), n))
}

func advised[T any](items []T) []T {
	if size := uintptr(len(items)) * unsafe.Sizeof(*new(T)); size >= 2*hugePage {
		start := unsafe.Pointer(unsafe.SliceData(items))
		buffer := unsafe.Slice((*byte)(start), size)[-uintptr(start)%hugePage:]
		advise(buffer[:len(buffer)/hugePage*hugePage])
	}
	return items
}

// MakeSlots is Make for items that will be read before they are written, as those of a hash
// table are. A fresh page that is read first faults twice.
func MakeSlots[T any](n int) []T {
	items := Make[T](n)
	clear(items)
	return items
}
