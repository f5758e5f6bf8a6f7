// Package weigh evaluates circuits and their derivatives on a GPU, with kernels/weigh.cu.
//
// It runs the CPU's tape, level by level, in the same numbers of a mantissa and a wide
// exponent. Vectors on the device are read and written where they lie, and then all that
// a job downloads is one word that says whether its weights were valid.
package weigh

import (
	"runtime"
	"sync"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

type evaluator struct {
	gpu      *driver.GPU
	programs sync.Map     // a weak pointer to each live circuit, to its *program
	kept     *core.Budget // of the programs
}

// New returns the evaluator.
func New(gpu *driver.GPU) device.Arithmetic {
	return &evaluator{gpu: gpu, kept: core.NewBudget(maxKeptBytes)}
}

func (e *evaluator) Weigh(run *core.Run, job *device.CircuitJob) (err error) {
	defer core.Catch(&err)
	defer runtime.KeepAlive(job)
	s := e.gpu.Begin(run)
	defer s.End()

	backward := job.Seeds.Len() > 0
	sources, logValues := loadSources(s, job.Sources, backward), place(s, job.LogValues)
	logValues.send(s) // for the lanes that no group names
	seeds, divisors := place(s, job.Seeds), place(s, job.LogDivisors)
	seeds.send(s)
	divisors.send(s)
	shares := e.evaluate(s, job.Groups, sources, perLane{logValues.floats, seeds.floats, divisors.floats}, backward)
	if backward {
		sources.addGradients(s, job.Groups, shares)
	}
	sources.check(s)
	logValues.fetch(s)
	for _, gradient := range sources.gradients {
		gradient.fetch(s)
	}
	return nil
}

func (e *evaluator) Differentiate(run *core.Run, c *circuit.Circuit, weights []float64) (logValue float64, logPartials []float64, err error) {
	defer core.Catch(&err)
	defer runtime.KeepAlive(c)
	s := e.gpu.Begin(run)
	defer s.End()

	lane := device.Group{Circuit: c, Lanes: []int32{0}, Refs: make([]device.Ref, len(weights))}
	for slot := range lane.Refs {
		lane.Refs[slot] = device.Ref(2 * slot)
	}
	sources, value := loadSources(s, []device.Source{{Values: device.Vector{F64: weights}}}, false), driver.Alloc[float64](s, 1)
	partials := e.evaluate(s, []device.Group{lane}, sources, perLane{logValues: floats{data: value.Address()}}, true)
	sources.check(s)
	return value.At(s, 0), partials.Download(s), nil
}
