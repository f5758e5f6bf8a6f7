package weigh

import (
	"golang.org/x/sys/cpu"

	"pyxlog/gosrc/internal/device/tape"
)

// vectorKernel returns the kernel for four lanes, or nil if the processor has none.
func vectorKernel() kernel[quad] {
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		return addProductsAVX2
	}
	return nil
}

// addProductsAVX2 gives in each lane exactly what addProducts gives.
//
//go:noescape
func addProductsAVX2(cells, out []quad, terms []tape.Term, starts []int32)
