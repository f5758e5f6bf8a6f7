//go:build cuda

package cudatest

/*
#cgo CFLAGS: -I${SRCDIR}/../../../../../kernels/emulator
#cgo LDFLAGS: -ldl
#include <dlfcn.h>
#include "control.h"

#define ENTRY(name) ((__typeof__(name)*)dlsym(dlopen("libcuda.so.1", RTLD_NOW), #name))

static _Bool emulated(void) { return ENTRY(emulator_tally) != 0; }
static void tally(emulator_counts* counts) { ENTRY(emulator_tally)(counts); }
static void seed(uint64_t n) { ENTRY(emulator_seed)(n); }
static void fail_allocation(int64_t nth) { ENTRY(emulator_fail_allocation)(nth); }
static void fail_launch(int64_t nth) { ENTRY(emulator_fail_launch)(nth); }
*/
import "C"

import "unsafe"

func emulated() bool { return bool(C.emulated()) }

// Tally returns the emulator's counts.
func Tally() (counts Counts) {
	C.tally((*C.emulator_counts)(unsafe.Pointer(&counts)))
	return counts
}

// Seed restarts the emulator's shuffling of threads. On a real GPU it does nothing.
func Seed(seed uint64) {
	if emulated() {
		C.seed(C.uint64_t(seed))
	}
}

func failAllocation(nth int) { C.fail_allocation(C.int64_t(nth)) }
func failLaunch(nth int)     { C.fail_launch(C.int64_t(nth)) }
