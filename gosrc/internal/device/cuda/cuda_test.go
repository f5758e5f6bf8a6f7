package cuda

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/device/devicetest"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop/proptest"
)

func open(t *testing.T) *Device {
	cudatest.Open(t)
	d, err := Open(0)
	require.NoError(t, err)
	return d
}

func TestArithmetic(t *testing.T) { devicetest.Arithmetic(t, open(t)) }

func TestSampler(t *testing.T) { devicetest.Sampler(t, open(t)) }

func additions(lanes int) *device.CircuitJob {
	return devicetest.DenseJob(slices.Repeat([]*circuit.Circuit{devicetest.LongAddition(2), devicetest.LongAddition(3)}, lanes/2), true)
}

func requireSameAsCPU(t *testing.T, got *device.CircuitJob) {
	t.Helper()
	want := additions(got.LogValues.Len())
	require.NoError(t, cpu.New().Weigh(devicetest.NewRun(t, 1), want))
	require.InDeltaSlice(t, want.LogValues.F32, got.LogValues.F32, 1e-5)
	require.InDeltaSlice(t, want.Sources[0].Gradient.F32, got.Sources[0].Gradient.F32, 1e-6)
}

func TestATightBudgetRunsABatchInWaves(t *testing.T) {
	d, job := open(t), additions(90)
	require.NoError(t, cudatest.Try(t, core.NewBudget(1<<20), func(run *core.Run) error { return d.Weigh(run, job) }))
	require.Greater(t, d.GPU.Counters().Launches, int64(4))
	requireSameAsCPU(t, job)
}

func TestAStepOnDeviceVectorsDownloadsOneWord(t *testing.T) {
	cudatest.Emulated(t)
	d, host, run := open(t), additions(64), devicetest.NewRun(t, 1)
	s := d.GPU.Begin(run)
	defer s.End()
	there := func(v device.Vector) device.Vector {
		return device.Vector{Address: uintptr(driver.Upload(s, v.F32).Address()), Count: v.Len(), Single: true}
	}
	job := &device.CircuitJob{
		Sources: []device.Source{{Values: there(host.Sources[0].Values), Gradient: there(host.Sources[0].Gradient), Log: true}},
		Groups:  host.Groups, LogValues: there(host.LogValues), Seeds: there(host.Seeds),
	}
	before := cudatest.Tally()
	require.NoError(t, d.Weigh(run, job))
	after := cudatest.Tally()
	require.EqualValues(t, 8, after.DownloadedBytes-before.DownloadedBytes)
	require.EqualValues(t, 3, after.Launches-before.Launches)

	driver.Borrow[float32](driver.Address(job.LogValues.Address), job.LogValues.Count).Read(s, host.LogValues.F32)
	gradient := job.Sources[0].Gradient
	driver.Borrow[float32](driver.Address(gradient.Address), gradient.Count).Read(s, host.Sources[0].Gradient.F32)
	requireSameAsCPU(t, host)
}

// Its rows do not fit in shared memory.
var large = proptest.Shape{Choices: 400, Outcomes: 1200, Derived: 4000, Rules: 3, Body: 2, Negation: true, PositiveCycles: true}

func TestSamplingIsOneLaunchWithNoTransfersForMoreWorlds(t *testing.T) {
	cudatest.Emulated(t)
	d, c := open(t), large.Random(1)
	var transfers []int64
	for _, count := range []int64{1, 3000} {
		job, before := devicetest.SampleJob(c, 7, count), cudatest.Tally()
		got, err := d.Sample(devicetest.NewRun(t, 1), job)
		require.NoError(t, err)
		after := cudatest.Tally()
		want, err := cpu.New().Sample(devicetest.NewRun(t, 1), job)
		require.NoError(t, err)
		require.Equal(t, want, got)
		require.EqualValues(t, 1, after.Launches-before.Launches)
		require.EqualValues(t, 1, after.Downloads-before.Downloads)
		transfers = append(transfers, after.UploadedBytes-before.UploadedBytes)
	}
	require.Equal(t, transfers[0], transfers[1])
}

func TestSamplingStopsInTheMiddleOfItsLaunch(t *testing.T) {
	d := open(t)
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()
	run := core.NewRun(ctx, core.NewBudget(0), 1)
	defer run.End()
	_, err := d.Sample(run, devicetest.SampleJob(proptest.Random(3), 0, math.MaxInt64))
	require.ErrorContains(t, err, "error[CANCELLED]")
}

// spoiler is a Replayer that corrupts well-formed proofs, and holds the device to the host's verdict on each.
type spoiler struct {
	*testing.T
	device  *Device
	random  *rand.Rand
	refused int
}

func (s *spoiler) Replay(run *core.Run, cnf *proof.CNF, p *proof.Proof) (int, error) {
	for range 25 {
		spoilt := *p
		spoilt.Ops, spoilt.Items = slices.Clone(p.Ops), slices.Clone(p.Items)
		s.spoil(&spoilt)
		want, err := proof.Host{}.Replay(run, cnf, &spoilt)
		require.NoError(s, err)
		got, err := s.device.Replay(run, cnf, &spoilt)
		require.NoError(s, err)
		require.Equal(s, want, got)
		if got >= 0 {
			s.refused++
		}
	}
	return s.device.Replay(run, cnf, p)
}

// spoil keeps every index in bounds, as a Replayer may assume.
func (s *spoiler) spoil(p *proof.Proof) {
	if len(p.Items) > 0 && s.random.IntN(3) == 0 {
		item := &p.Items[s.random.IntN(len(p.Items))]
		*item = proof.NewItem(item.Lit()^proof.Lit(s.random.IntN(2)), proof.Role(s.random.IntN(3)))
		return
	}
	op := &p.Ops[s.random.IntN(len(p.Ops))]
	*op = proof.NewOp(op.Kind(), s.random.Int32N(op.Arg()+1))
}

func TestCorruptProofsAreRefusedAsOnTheHost(t *testing.T) {
	s := &spoiler{T: t, device: open(t), random: rand.New(rand.NewPCG(1, 2))}
	for seed := range uint64(80) {
		cudatest.Seed(seed)
		_, _, err := circuit.Certify(devicetest.NewRun(t, 1), proptest.Random(seed).Question, s)
		require.NoError(t, err, "seed %d", seed)
	}
	require.Greater(t, s.refused, 500)
}

func TestFailuresLeakNothing(t *testing.T) {
	d, c := open(t), proptest.Random(3)
	for name, job := range map[string]func(*core.Run) error{
		"weigh": func(run *core.Run) error { return d.Weigh(run, additions(2)) },
		"differentiate": func(run *core.Run) error {
			_, _, err := d.Differentiate(run, devicetest.LongAddition(1), slices.Repeat([]float64{0.1}, 30))
			return err
		},
		"sample": func(run *core.Run) error {
			_, err := d.Sample(run, devicetest.SampleJob(c, 0, 100))
			return err
		},
		"certify": func(run *core.Run) error {
			_, _, err := circuit.Certify(run, c.Question, d)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) { cudatest.FailEach(t, job) })
	}
}
