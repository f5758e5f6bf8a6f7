package driver_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

var prefixSums = driver.Kernel{Family: "probe", Name: "probe_prefix_sums"}

func inScope(t *testing.T, gpu *driver.GPU, budget *core.Budget, do func(s *driver.Scope)) error {
	return cudatest.Try(t, budget, func(run *core.Run) error {
		s := gpu.Begin(run)
		defer s.End()
		do(s)
		return nil
	})
}

func sumOnDevice(s *driver.Scope, values []uint64) []uint64 {
	grid, buffer := s.Resident(prefixSums), driver.Upload(s, values)
	s.Launch(prefixSums, grid, buffer, len(values), driver.Alloc[uint64](s, grid.Blocks))
	return buffer.Download(s)
}

func TestABuildWithoutKernelsSaysSo(t *testing.T) {
	if driver.Built {
		t.Skip("this build has them")
	}
	_, err := driver.Open(0)
	require.ErrorContains(t, err, "error[DEVICE]: this build of the engine has no CUDA kernels")
}

func TestAMissingDeviceIsRefused(t *testing.T) {
	cudatest.Open(t)
	_, err := driver.Open(99)
	require.ErrorContains(t, err, "error[DEVICE]: there is no device cuda:99")
}

func TestACooperativeLaunchGivesOneAnswerInAnySchedule(t *testing.T) {
	gpu := cudatest.Open(t)
	for seed, n := range []int{0, 1, 255, 257, 5000, 20011} {
		cudatest.Seed(uint64(seed))
		values, want, sum := make([]uint64, n), make([]uint64, n), uint64(0)
		for i := range values {
			values[i], want[i] = uint64(i*i), sum
			sum += values[i]
		}
		require.NoError(t, inScope(t, gpu, core.NewBudget(0), func(s *driver.Scope) {
			require.Equal(t, want, sumOnDevice(s, values))
		}))
	}
}

func TestCountersAgreeWithTheEmulator(t *testing.T) {
	gpu, before := cudatest.Emulated(t), cudatest.Tally()
	require.NoError(t, inScope(t, gpu, core.NewBudget(0), func(s *driver.Scope) { sumOnDevice(s, make([]uint64, 100)) }))
	after := cudatest.Tally()
	want := driver.Counters{Uploads: 1, UploadedBytes: 800, Downloads: 1, DownloadedBytes: 800, Launches: 1}
	require.Equal(t, want, gpu.Counters())
	require.Equal(t, want, driver.Counters{
		Uploads: after.Uploads - before.Uploads, UploadedBytes: after.UploadedBytes - before.UploadedBytes,
		Downloads: after.Downloads - before.Downloads, DownloadedBytes: after.DownloadedBytes - before.DownloadedBytes,
		Launches: after.Launches - before.Launches,
	})
}

func TestBuffersAreHeldToTheBudget(t *testing.T) {
	gpu, budget := cudatest.Open(t), core.NewBudget(1000)
	var kept driver.Buffer[uint32]
	err := inScope(t, gpu, budget, func(s *driver.Scope) {
		kept = driver.Zeros[uint32](s, 100).Retain()
		driver.Alloc[byte](s, 600).Free()
		driver.Alloc[byte](s, 600)
		driver.Alloc[byte](s, 1)
	})
	require.ErrorContains(t, err, "RESOURCE_EXHAUSTED")
	require.EqualValues(t, 400, budget.Used())
	require.NoError(t, inScope(t, gpu, budget, func(s *driver.Scope) { require.Zero(t, kept.At(s, 99)) }))
	kept.Release()
	require.Zero(t, budget.Used())
}

func TestArgumentsAreCheckedAgainstTheKernel(t *testing.T) {
	gpu := cudatest.Open(t)
	none := driver.Buffer[uint64]{}
	for want, arguments := range map[string][]any{
		"2 arguments for 3 parameters":                     {none, 0},
		"argument 2, int32 0, does not fit a parameter of": {none, int32(0), none},
	} {
		require.ErrorContains(t, inScope(t, gpu, core.NewBudget(0), func(s *driver.Scope) {
			s.Launch(prefixSums, s.Resident(prefixSums), arguments...)
		}), want)
	}
}

func TestFailuresLeakNothing(t *testing.T) {
	gpu := cudatest.Emulated(t)
	cudatest.FailEach(t, func(run *core.Run) error {
		s := gpu.Begin(run)
		defer s.End()
		sumOnDevice(s, make([]uint64, 100))
		return nil
	})
}

func TestAStoppedRunLaunchesNothing(t *testing.T) {
	gpu := cudatest.Open(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	run := core.NewRun(ctx, core.NewBudget(0), 1)
	defer run.End()
	err := func() (err error) {
		defer core.Catch(&err)
		s := gpu.Begin(run)
		defer s.End()
		sumOnDevice(s, make([]uint64, 100))
		return nil
	}()
	require.ErrorContains(t, err, "CANCELLED")
	require.Zero(t, gpu.Counters().Launches)
}
