package tables

import (
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// allocate charges for and makes a slice of pointer-free items.
func allocate[T number](run *core.Run, n int) []T {
	size := int64(n) * int64(unsafe.Sizeof(T(0)))
	run.Charge(size)
	items := make([]T, n)
	preferHugePages(reinterpret[byte](items))
	return items
}

// reinterpret views the memory of items as another type. It is never nil.
func reinterpret[To, From number](items []From) []To {
	if len(items) == 0 {
		return []To{}
	}
	return unsafe.Slice((*To)(unsafe.Pointer(&items[0])), uintptr(len(items))*unsafe.Sizeof(From(0))/unsafe.Sizeof(To(0)))
}

// asString views bytes that will not change again as a string.
func asString(data []byte) string { return unsafe.String(unsafe.SliceData(data), len(data)) }
