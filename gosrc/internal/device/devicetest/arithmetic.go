package devicetest

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Arithmetic tests a circuit evaluator, on vectors in the host's memory.
func Arithmetic(t *testing.T, arithmetic device.Arithmetic) {
	s := arithmeticSuite{arithmetic}
	t.Run("batches match exact arithmetic", s.batchesAreExact)
	t.Run("partials match exact arithmetic", s.partialsAreExact)
	t.Run("gradients match finite differences", s.finiteDifferences)
	t.Run("a tiny lane beside a plain one", s.tinyLane)
	t.Run("a weight of zero has a gradient", s.zeroWeight)
	t.Run("a long sum keeps its digits", s.longSum)
	t.Run("threads change nothing", s.threads)
	t.Run("failures", s.failures)
}

type arithmeticSuite struct{ device.Arithmetic }

// RandomJob returns a forward and backward job over a few random circuits. Its sources
// mix widths and scales, its lanes share values, and half the seeds give extreme weights.
func RandomJob(seed uint64) *device.CircuitJob {
	random := rand.New(rand.NewPCG(seed, 0))
	job, total := &device.CircuitJob{}, 0
	for range 1 + random.IntN(3) {
		values, log := make([]float64, 1+random.IntN(20)), random.IntN(2) == 0
		for i := range values {
			values[i] = randomValue(random, log, seed%2 == 1)
		}
		single := random.IntN(2) == 0
		stale := slices.Repeat([]float64{math.NaN()}, len(values))
		job.Sources = append(job.Sources, device.Source{Values: vector(values, single), Log: log, Gradient: vector(stale, single)})
		total += len(values)
	}
	for range 1 + random.IntN(3) {
		job.Groups = append(job.Groups, device.Group{Circuit: randomCircuit(random)})
	}
	seeds := make([]float64, 1+random.IntN(12))
	for _, lane := range random.Perm(len(seeds)) {
		group := &job.Groups[random.IntN(len(job.Groups))]
		group.Lanes, seeds[lane] = append(group.Lanes, int32(lane)), random.NormFloat64()
		for range group.Circuit.Slots {
			group.Refs = append(group.Refs, device.Ref(random.IntN(2*total)))
		}
	}
	single := random.IntN(4) == 0
	job.Seeds, job.LogValues = vector(seeds, single), vector(seeds, single)
	return job
}

func randomValue(random *rand.Rand, log, extreme bool) float64 {
	plain := 0.05 + 0.9*random.Float64()
	switch {
	case extreme && log:
		return []float64{-plain, -plain * 1e5, -plain * 1e3, -plain * 1e-20, 0, math.Inf(-1)}[random.IntN(6)]
	case extreme:
		return []float64{plain, plain * 1e-300, plain * 1e-30, plain * 1e-320, 1, 0}[random.IntN(6)]
	case log:
		return math.Log(plain)
	}
	return plain
}

func vector(values []float64, single bool) (v device.Vector) {
	if !single {
		return device.Vector{F64: slices.Clone(values)}
	}
	for _, x := range values {
		v.F32 = append(v.F32, float32(x))
	}
	return v
}

// format is the relative error allowed in a vector's floats, and their range.
type format struct{ epsilon, least, most float64 }

var double = format{1e-13, 0x1p-1022, math.MaxFloat64}

func formatOf(v device.Vector) format {
	if len(v.F32) > 0 {
		return format{2e-7, 0x1p-126, math.MaxFloat32}
	}
	return double
}

func (f format) requireLog(t *testing.T, want, got float64, seed uint64) {
	t.Helper()
	if want != got {
		require.False(t, math.IsInf(want, 0), "seed %d: %v is not the logarithm of 0", seed, got)
		require.InDelta(t, want, got, f.epsilon*max(1, math.Abs(want)), "seed %d", seed)
	}
}

func (s arithmeticSuite) batchesAreExact(t *testing.T) {
	run := NewRun(t, 1)
	for seed := range uint64(150) {
		job := RandomJob(seed)
		logValues, inputs := exactJob(job)
		require.NoError(t, s.Weigh(run, job))
		for lane, got := range floats(job.LogValues) {
			formatOf(job.LogValues).requireLog(t, logValues[lane], got, seed)
		}
		for _, source := range job.Sources {
			f := formatOf(source.Gradient)
			for _, got := range floats(source.Gradient) {
				require.False(t, math.IsNaN(got) || math.IsInf(got, 0), "seed %d", seed)
				// Shares beyond the range of a float are held to it, and then need not cancel.
				if size, _ := inputs[0].size.Float64(); size <= math.MaxFloat64 {
					require.InDelta(t, rounded(inputs[0].gradient, f.most), got, f.least+f.epsilon*size, "seed %d", seed)
				}
				inputs = inputs[1:]
			}
		}

		both := floats(job.LogValues)
		job.Seeds, job.LogValues = device.Vector{}, vector(make([]float64, len(both)), len(job.LogValues.F32) > 0)
		require.NoError(t, s.Weigh(run, job))
		require.Equal(t, both, floats(job.LogValues), "seed %d, forward alone", seed)
	}
}

func (s arithmeticSuite) partialsAreExact(t *testing.T) {
	run := NewRun(t, 2)
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 1))
		c := randomCircuit(random)
		weights, exactWeights := make([]float64, c.Slots), make([]*big.Float, c.Slots)
		for i := range weights {
			weights[i] = randomValue(random, false, seed%2 == 1) * []float64{1, 1, 1e300}[seed%3]
			exactWeights[i] = exact(weights[i])
		}
		logValue, logPartials, err := s.Differentiate(run, c, weights)
		require.NoError(t, err)
		require.Len(t, logPartials, c.Slots)
		for slot, got := range logPartials {
			value, partial := exactPartial(c, exactWeights, slot)
			double.requireLog(t, exactLog(value), logValue, seed)
			double.requireLog(t, exactLog(partial), got, seed)
		}
	}
}

// simpleJob gives each lane of one circuit the next values in turn, and a seed of 1.
func simpleJob(c *circuit.Circuit, log bool, values ...float64) *device.CircuitJob {
	group, ones := device.Group{Circuit: c}, slices.Repeat([]float64{1}, len(values)/c.Slots)
	for i := range values {
		group.Refs = append(group.Refs, device.Ref(2*i))
	}
	for lane := range ones {
		group.Lanes = append(group.Lanes, int32(lane))
	}
	return &device.CircuitJob{
		Sources: []device.Source{{Values: vector(values, false), Log: log, Gradient: vector(values, false)}},
		Groups:  []device.Group{group}, LogValues: vector(ones, false), Seeds: vector(ones, false),
	}
}

func (s arithmeticSuite) finiteDifferences(t *testing.T) {
	const step = 1e-6
	run, random, c := NewRun(t, 1), rand.New(rand.NewPCG(1, 1)), LongAddition(2)
	for _, log := range []bool{false, true} {
		values := make([]float64, c.Slots)
		for i := range values {
			values[i] = randomValue(random, log, false)
		}
		weigh := func(slot int, change float64) *device.CircuitJob {
			job := simpleJob(c, log, values...)
			job.Sources[0].Values.F64[slot] += change
			job.Groups[0].Refs[0]++
			require.NoError(t, s.Weigh(run, job))
			return job
		}
		for slot, got := range weigh(0, 0).Sources[0].Gradient.F64 {
			require.InDelta(t, (weigh(slot, step).LogValues.F64[0]-weigh(slot, -step).LogValues.F64[0])/(2*step), got, 1e-7)
		}
	}
}

func (s arithmeticSuite) tinyLane(t *testing.T) {
	b := builder{slots: 500}
	c := b.finish(b.product(nodeRange(0, b.slots)...))
	job := simpleJob(c, false, slices.Concat(slices.Repeat([]float64{1e-10}, c.Slots), slices.Repeat([]float64{1}, c.Slots))...)
	require.NoError(t, s.Weigh(NewRun(t, 1), job))
	require.InDeltaSlice(t, []float64{-5000 * math.Ln10, 0}, job.LogValues.F64, 1e-10)
	require.InEpsilonSlice(t, []float64{1e10, 1}, job.Sources[0].Gradient.F64[c.Slots-1:c.Slots+1], 1e-12)
}

func (s arithmeticSuite) zeroWeight(t *testing.T) {
	b := builder{slots: 3}
	c := b.finish(b.sum(b.product(0, 1), 2))
	job := simpleJob(c, false, 0, 0.5, 0.25, 0, 0.5, 0, 0, 1, 0x1p-1070)
	require.NoError(t, s.Weigh(NewRun(t, 1), job))
	require.Equal(t, []float64{2, 0, 4, 0, 0, 0, math.MaxFloat64, 0, math.MaxFloat64}, job.Sources[0].Gradient.F64)
	require.Equal(t, math.Inf(-1), job.LogValues.F64[1])

	job.LogDivisors = vector([]float64{0, math.Log(0.5), 0}, false)
	require.NoError(t, s.Weigh(NewRun(t, 1), job))
	require.InDeltaSlice(t, []float64{0.5, 0, 1, 1, 0, 2, 1, 0, 1}, job.Sources[0].Gradient.F64, 1e-15)

	masked := simpleJob(c, true, -math.MaxFloat64, -math.MaxFloat32, -2)
	require.NoError(t, s.Weigh(NewRun(t, 1), masked))
	require.InDelta(t, -2, masked.LogValues.F64[0], 1e-15)
	require.InDeltaSlice(t, []float64{0, 0, 1}, masked.Sources[0].Gradient.F64, 1e-15)
}

func (s arithmeticSuite) longSum(t *testing.T) {
	const terms = 200_000
	b := builder{slots: 2}
	products := make([]circuit.Node, terms)
	for i := range products {
		products[i] = b.product(0, 1)
	}
	logValue, logPartials, err := s.Differentiate(NewRun(t, 2), b.finish(b.sum(products...)), []float64{0.1, 0.7})
	require.NoError(t, err)
	require.InDelta(t, math.Log(terms*0.07), logValue, 1e-13)
	require.InDeltaSlice(t, []float64{math.Log(terms * 0.7), math.Log(terms * 0.1)}, logPartials, 1e-13)
}

func (s arithmeticSuite) threads(t *testing.T) {
	c := LongAddition(20)
	weigh := func(threads int) *device.CircuitJob {
		job := DenseJob(slices.Repeat([]*circuit.Circuit{c}, 201), true)
		for i := range job.Groups[0].Refs {
			job.Groups[0].Refs[i] %= 1001
		}
		job.Sources[0].Gradient = vector(floats(job.Sources[0].Gradient), false)
		require.NoError(t, s.Weigh(NewRun(t, threads), job))
		return job
	}
	alone, together := weigh(1), weigh(3)
	require.Equal(t, alone.LogValues, together.LogValues)
	require.Equal(t, alone.Sources[0].Gradient.F64[:501], together.Sources[0].Gradient.F64[:501])
}

func (s arithmeticSuite) failures(t *testing.T) {
	c := LongAddition(3)
	job := func(log bool, value float64) *device.CircuitJob {
		return simpleJob(c, log, slices.Repeat([]float64{value}, c.Slots)...)
	}
	for _, bad := range []*device.CircuitJob{job(false, math.NaN()), job(false, -0.5), job(true, math.NaN()), job(true, math.Inf(1))} {
		requireCode(t, core.Probability, s.Weigh(NewRun(t, 1), bad))
	}
	requireCode(t, core.Cancelled, s.Weigh(stoppedRun(t), job(false, 0.1)))
	requireCode(t, core.ResourceExhausted, s.Weigh(poorRun(t), job(false, 0.1)))
	require.NoError(t, s.Weigh(NewRun(t, 1), job(false, 0.1)))
}
