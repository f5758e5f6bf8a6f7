package tables

import (
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
)

// allocate charges for and makes a slice of pointer-free items.
func allocate[T number](run *core.Run, n int) []T {
	chargeItems(run, n, int64(unsafe.Sizeof(T(0))))
	return pages.Make[T](n)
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
