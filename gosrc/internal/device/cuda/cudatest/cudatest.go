// Package cudatest gives tests a GPU, and the controls of the emulator in kernels/emulator.
// The emulator's counts are the process's, so such tests do not run in parallel.
package cudatest

import (
	"errors"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// Counts is the emulator's own tally.
type Counts struct {
	Uploads, UploadedBytes, Downloads, DownloadedBytes int64
	Launches, Allocations, LiveAllocations             int64
}

// Open returns the first GPU, real or emulated. A build without the tag "cuda" skips the
// test; in one with it, a missing driver fails the test.
func Open(t testing.TB) *driver.GPU {
	t.Helper()
	if !driver.Built {
		t.Skip("needs the CUDA device: run `make test-cuda`")
	}
	gpu, err := driver.Open(0)
	require.NoError(t, err)
	return gpu
}

// Emulated is Open for a test that needs the emulator's controls. On a real GPU it skips the test.
func Emulated(t testing.TB) *driver.GPU {
	t.Helper()
	gpu := Open(t)
	if !emulated() {
		t.Skip("needs the emulator")
	}
	return gpu
}

// Try calls do with a run of its own, and returns what it returns or throws.
func Try(t testing.TB, budget *core.Budget, do func(run *core.Run) error) (err error) {
	run := core.NewRun(t.Context(), budget, 1)
	defer run.End()
	defer core.Catch(&err)
	return do(run)
}

// FailEach runs a job with its first allocation failing, then its second, and so on until
// it succeeds; and then likewise for launches. Each failure must be reported with its
// code, and must leave nothing on the device or in the budget once garbage is collected.
// The job releases its results.
func FailEach(t *testing.T, job func(run *core.Run) error) {
	t.Helper()
	Emulated(t)
	defer failAllocation(0)
	defer failLaunch(0)
	for code, fail := range map[core.Code]func(int){core.ResourceExhausted: failAllocation, core.Device: failLaunch} {
		for nth := 1; ; nth++ {
			budget, before := core.NewBudget(0), Tally().LiveAllocations
			fail(nth)
			err := Try(t, budget, job)
			fail(0)
			requireSettled(t, func() bool { return budget.Used() == 0 && Tally().LiveAllocations <= before })
			if err == nil {
				require.Greater(t, nth, 1, "the job never met a %s failure", code)
				break
			}
			failure, ok := errors.AsType[*core.Error](err)
			require.True(t, ok && failure.Code == code, "failure %d: %v", nth, err)
		}
	}
}

// requireSettled gives cleanups time to run.
func requireSettled(t *testing.T, settled func() bool) {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Second); !settled(); time.Sleep(time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "device memory or budget was leaked")
		runtime.GC()
	}
}
