//go:build !amd64

package weigh

// vectorKernel returns the kernel for four lanes, or nil if the processor has none.
func vectorKernel() kernel[quad] { return nil }
