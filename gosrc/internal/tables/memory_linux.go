package tables

import (
	"syscall"
	"unsafe"
)

const hugePage = 2 << 20

// preferHugePages spares most of the page faults of filling a fresh buffer, which
// otherwise cost more than copying into it.
func preferHugePages(buffer []byte) {
	if len(buffer) < 2*hugePage {
		return
	}
	buffer = buffer[-uintptr(unsafe.Pointer(&buffer[0]))%hugePage:]
	_ = syscall.Madvise(buffer[:len(buffer)/hugePage*hugePage], syscall.MADV_HUGEPAGE) // only advice
}
