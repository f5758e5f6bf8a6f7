// Package pages asks the system to back large buffers with huge pages. That is only
// advice: it changes how fast memory is, and never what it holds.
package pages

import "unsafe"

const hugePage = 2 << 20

// Make returns n zero items. Huge pages spare most of the page faults of filling them, which otherwise
// cost more than the copying, and most of the address translations of reading them at random.
func Make[T any](n int) []T {
	items := make([]T, n)
	if size := uintptr(n) * unsafe.Sizeof(*new(T)); size >= 2*hugePage {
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
