//go:build !cuda

package cudatest

// Without the device, Open has skipped any test that would come here.

func emulated() bool { return false }

// Tally returns the emulator's counts.
func Tally() Counts { return Counts{} }

// Seed restarts the emulator's shuffling of threads.
func Seed(uint64) {}

func failAllocation(int) {}
func failLaunch(int)     {}
