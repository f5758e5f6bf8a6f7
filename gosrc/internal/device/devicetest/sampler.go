package devicetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/worlds"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/prop/proptest"
)

// Sampler tests a sampler. One that passes counts exactly as any other that does.
func Sampler(t *testing.T, sampler device.Sampler) {
	s := samplerSuite{sampler}
	t.Run("counts match one world at a time", s.countsAreExact)
	t.Run("frequencies match enumeration", s.frequencies)
	t.Run("ranges and threads change nothing", s.ranges)
	t.Run("rare and certain outcomes", s.rareOutcomes)
	t.Run("alternations are bounded", s.alternations)
	t.Run("failures", s.failures)
}

type samplerSuite struct{ device.Sampler }

// SampleJob asks for the first worlds of a case.
func SampleJob(c proptest.Case, seed uint64, count int64) *device.SampleJob {
	return &device.SampleJob{Question: c.Question, Weights: c.Weights, Seed: seed, Count: count, MaxAlternations: 1024}
}

func (s samplerSuite) count(t *testing.T, threads int, job *device.SampleJob) *device.SampleCounts {
	t.Helper()
	counts, err := s.Sample(NewRun(t, threads), job)
	require.NoError(t, err)
	return counts
}

// pick draws a choice in one world, straight from the generator's definition.
func pick(seed uint64, choice int, world int64, weights []float64) (outcome int32) {
	state := worlds.Split(worlds.Split(worlds.Split(seed, 0), uint64(choice)), uint64(world/64))
	u := 0.0
	for j := range worlds.Planes {
		u += math.Ldexp(float64(worlds.Split(state, uint64(j))>>(world%64)&1), -1-j)
	}
	for ; u >= weights[outcome]; outcome++ {
		u -= weights[outcome]
	}
	return outcome
}

func countSlowly(job *device.SampleJob) *device.SampleCounts {
	program := job.Question.Program
	counts := &device.SampleCounts{True: make([]int64, len(job.Question.Asked))}
	for i := range job.Count {
		world, weights := make(proptest.World, len(program.Choices)), job.Weights
		for c, choice := range program.Choices {
			world[c], weights = pick(job.Seed, c, job.First+i, weights), weights[choice.Outcomes:]
		}
		if model := proptest.Model(program, world); proptest.Agrees(job.Question, model) {
			counts.Accepted++
			for i, atom := range job.Question.Asked {
				if model[atom] {
					counts.True[i]++
				}
			}
		}
	}
	return counts
}

func (s samplerSuite) countsAreExact(t *testing.T) {
	large := proptest.Shape{Choices: 8, Outcomes: 30, Derived: 60, Rules: 4, Body: 2, Given: 1, Negation: true, PositiveCycles: true}
	for seed := range uint64(240) {
		c, random := proptest.Random(seed), rand.New(rand.NewPCG(seed, 2))
		if seed >= 200 {
			large.NegativeCycles = seed%2 == 1
			c = large.Random(seed)
		}
		job := SampleJob(c, random.Uint64(), random.Int64N(400))
		job.First = []int64{0, random.Int64N(1000), math.MaxInt64 - job.Count}[seed%3]
		require.Equal(t, countSlowly(job), s.count(t, 1, job), "seed %d\n%v", seed, c)
	}
}

// requireBinomial allows five standard deviations, and a little more for small means.
func requireBinomial(t *testing.T, p float64, trials, got int64, seed uint64) {
	t.Helper()
	mean := p * float64(trials)
	require.InDelta(t, mean, got, 3+5*math.Sqrt(mean*max(0, 1-p)), "seed %d", seed)
}

func (s samplerSuite) frequencies(t *testing.T) {
	const trials = 50_000
	for seed := range uint64(40) {
		c := proptest.Random(seed)
		evidence, joint := c.Enumerate()
		counts := s.count(t, 1, SampleJob(c, seed, trials))
		requireBinomial(t, evidence, trials, counts.Accepted, seed)
		for i, p := range joint {
			requireBinomial(t, p, trials, counts.True[i], seed)
		}
	}
}

func (s samplerSuite) ranges(t *testing.T) {
	const total, cut = 700_001, 123_457
	for seed := range uint64(4) {
		c := proptest.Random(seed)
		c.Question.Given = nil
		rest := SampleJob(c, 5, total-cut)
		rest.First = cut
		sum, second := s.count(t, 1, SampleJob(c, 5, cut)), s.count(t, 2, rest)
		sum.Accepted += second.Accepted
		for i, count := range second.True {
			sum.True[i] += count
		}
		require.EqualValues(t, total, sum.Accepted)
		require.Equal(t, sum, s.count(t, 3, SampleJob(c, 5, total)), "seed %d", seed)
	}
}

func (s samplerSuite) rareOutcomes(t *testing.T) {
	const trials, rare = 1 << 22, 2e-5
	weights := []float64{0, rare, 1 - 2*rare, 0, rare, 0, 0, 1, 0}
	question := &prop.Question{Program: &prop.Program{}}
	question.Program.NewChoice(6)
	question.Program.NewChoice(3)
	for atom := range prop.Atom(len(weights)) {
		question.Asked = append(question.Asked, atom)
	}
	for i, got := range s.count(t, 2, SampleJob(proptest.Case{Question: question, Weights: weights}, 1, trials)).True {
		if weights[i] == 0 || weights[i] == 1 {
			require.EqualValues(t, weights[i]*trials, got)
		}
		requireBinomial(t, weights[i], trials, got, 1)
	}
}

// alternations plays a game on a ring with one move in doubt. Without that move the ring
// is a path of ten places, and each round finds one more of the five that win.
func (s samplerSuite) alternations(t *testing.T) {
	const places = 10
	program := &prop.Program{Atoms: places}
	closed := program.NewChoice(2).First
	for place := range prop.Atom(places - 1) {
		program.Add(place, (place + 1).Holds().Not())
	}
	program.Add(places-1, closed.Holds(), prop.Atom(0).Holds().Not())
	c := proptest.Case{Question: &prop.Question{Program: program, Asked: []prop.Atom{0, closed + 1}}, Weights: []float64{0.9, 0.1}}

	for world := range int64(40) {
		job := SampleJob(c, 3, 1)
		job.First, job.MaxAlternations = world, places/2
		counts := s.count(t, 1, job)
		require.Equal(t, counts.True[0], counts.True[1])

		job.MaxAlternations--
		if _, err := s.Sample(NewRun(t, 1), job); counts.True[1] == 1 {
			requireCode(t, core.ConvergenceFailure, err)
		} else {
			require.NoError(t, err, "only worlds in the range count")
		}
	}
}

func (s samplerSuite) failures(t *testing.T) {
	failure := func(run *core.Run, first, count int64) error {
		job := SampleJob(proptest.Random(3), 0, count)
		job.First = first
		_, err := s.Sample(run, job)
		return err
	}
	requireCode(t, core.Cancelled, failure(stoppedRun(t), 0, math.MaxInt64))
	requireCode(t, core.ResourceExhausted, failure(poorRun(t), 0, 1))
	requireCode(t, core.Input, failure(NewRun(t, 1), -1, 1))
	requireCode(t, core.Input, failure(NewRun(t, 1), 1, math.MaxInt64))
}
