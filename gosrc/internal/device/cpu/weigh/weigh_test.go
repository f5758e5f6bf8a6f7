package weigh

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"weak"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/devicetest"
)

var portable = &evaluator{}

func TestFastestKernel(t *testing.T) { devicetest.Arithmetic(t, New()) }

func TestPortableKernel(t *testing.T) { devicetest.Arithmetic(t, portable) }

func TestKernelsAgreeToTheBit(t *testing.T) {
	if vectorKernel() == nil {
		t.Skip("this processor has no vector kernel")
	}
	run := devicetest.NewRun(t, 1)
	for seed := range uint64(2000) {
		want, got := devicetest.RandomJob(seed), devicetest.RandomJob(seed)
		require.NoError(t, portable.Weigh(run, want))
		require.NoError(t, New().Weigh(run, got))
		require.Equal(t, want.LogValues, got.LogValues, "seed %d", seed)
		require.Equal(t, want.Sources, got.Sources, "seed %d", seed)
	}
}

func TestFromLogMatchesExp(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 10_000 {
		x := (random.Float64() - 0.5) * math.Pow(1000, random.Float64())
		n := fromLog(x)
		require.InEpsilon(t, math.Exp(x), toFloat(n.mantissa, n.exponent), 1e-15, "e^%v", x)
	}
	require.Equal(t, one, fromLog(0))
}

func TestLargeSourcesAreConvertedWhole(t *testing.T) {
	singles, doubles := make([]float32, 170_001), make([]float64, 150_002)
	var want []number
	for i := range singles {
		singles[i], want = float32(i), append(want, fromFloat(float64(i)))
	}
	for i := range doubles {
		doubles[i], want = -float64(i), append(want, fromLog(-float64(i)))
	}
	memory := account{run: devicetest.NewRun(t, 2)}
	defer memory.close()

	var s sources
	s.load(&memory, []device.Source{{Values: device.Vector{F32: singles}}, {}, {Values: device.Vector{F64: doubles}, Log: true}})
	require.True(t, slices.Equal(want, s.weights))
	require.Equal(t, len(singles), slices.Index(s.logs, true))
	require.NotContains(t, s.logs[len(singles):], false)
}

func TestDeviceMemoryIsRefused(t *testing.T) {
	job := &device.CircuitJob{Sources: []device.Source{{Values: device.Vector{Address: 8, Count: 1}}}}
	require.Equal(t, core.Device, core.AsError(New().Weigh(devicetest.NewRun(t, 1), job)).Code)
}

func TestTapesAndWorkspaceAreKeptInTheBudget(t *testing.T) {
	run, e, job := devicetest.NewRun(t, 1), &evaluator{}, devicetest.DenseJob(longAdditions(15, 8), true)
	require.NoError(t, e.Weigh(run, job))
	k, key := e.kept.Load(), weak.Make(job.Groups[0].Circuit)
	first, _ := k.tapes.Get(key)
	workspace, _ := k.workspace.Get(struct{}{})
	require.Greater(t, run.Budget.Cached(), first.Bytes()+workspace.held())

	require.NoError(t, e.Weigh(run, job))
	second, _ := k.tapes.Get(key)
	require.Same(t, first, second)

	run.Charge(run.Budget.Limit())
	run.Release(run.Budget.Limit())
	require.Zero(t, run.Budget.Cached())
	require.NoError(t, e.Weigh(run, job))
}

func TestTapesOfDeadCircuitsAreDropped(t *testing.T) {
	run, e := devicetest.NewRun(t, 1), &evaluator{}
	for range 20 {
		require.NoError(t, e.Weigh(run, devicetest.DenseJob(longAdditions(2, 1), true)))
		runtime.GC()
	}
	tapes, _ := e.kept.Load().tapes.Size()
	require.LessOrEqual(t, tapes, int64(3))
}

// digitSums is a batch of MNIST addition.
func digitSums() (lanes []*circuit.Circuit) {
	var circuits [19]*circuit.Circuit
	for total := range circuits {
		circuits[total] = devicetest.DigitSum(total)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 64 {
		lanes = append(lanes, circuits[random.IntN(10)+random.IntN(10)])
	}
	return lanes
}

func longAdditions(places, lanes int) []*circuit.Circuit {
	return slices.Repeat([]*circuit.Circuit{devicetest.LongAddition(places)}, lanes)
}

func BenchmarkWeigh(b *testing.B) {
	for _, c := range []struct {
		name  string
		lanes []*circuit.Circuit
		log   bool
	}{
		{"digit", digitSums(), false},
		{"digit log", digitSums(), true},
		{"15 places 1 lane", longAdditions(15, 1), true},
		{"15 places 128 lanes", longAdditions(15, 128), true},
		{"250 places 1 lane", longAdditions(250, 1), true},
		{"250 places 128 lanes", longAdditions(250, 128), true},
	} {
		b.Run(c.name, func(b *testing.B) {
			run, job, evaluator := devicetest.NewRun(b, 0), devicetest.DenseJob(c.lanes, c.log), New()
			b.ReportAllocs()
			for b.Loop() {
				if err := evaluator.Weigh(run, job); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkDifferentiate(b *testing.B) {
	run, c := devicetest.NewRun(b, 0), devicetest.LongAddition(10_000)
	weights := slices.Repeat([]float64{0.1}, c.Slots)
	b.ReportAllocs()
	for b.Loop() {
		_, _, err := New().Differentiate(run, c, weights)
		require.NoError(b, err)
	}
	b.ReportMetric(float64(len(c.Children)), "edges")
}
