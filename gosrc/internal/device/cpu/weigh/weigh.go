// Package weigh evaluates circuits and their derivatives on the CPU.
//
// Every value is a float64 mantissa with an exponent of its own, in every lane, so
// nothing underflows or overflows. A lane's arithmetic is the same in the vector
// kernel and the portable one, and gradients are added up in the order of the job's
// lanes, so no result depends on the kernel or on the number of threads.
package weigh

import (
	"sync/atomic"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/tape"
)

type evaluator struct {
	vector kernel[quad] // nil to use the portable kernel alone
	kept   atomic.Pointer[kept]
}

// New returns the fastest evaluator that the processor can run.
func New() device.Arithmetic { return &evaluator{vector: vectorKernel()} }

func (e *evaluator) Weigh(run *core.Run, job *device.CircuitJob) (err error) {
	defer core.Catch(&err)
	b := e.keptIn(run.Budget).openBatch(run, job, e.vector)
	defer b.close()
	b.evaluate()
	return nil
}

func (e *evaluator) Differentiate(run *core.Run, c *circuit.Circuit, weights []float64) (logValue float64, logPartials []float64, err error) {
	defer core.Catch(&err)
	if len(weights) != c.Slots {
		return 0, nil, core.Errorf(core.Internal, "a circuit of %d slots was given %d weights", c.Slots, len(weights))
	}
	memory := account{run: run}
	defer memory.close()
	t := e.keptIn(run.Budget).tapeOf(&memory, c)

	var cells []number
	scratch(&memory, &cells, t.Cells())
	scratch(&memory, &logPartials, c.Slots)
	cells[tape.One], cells[tape.Zero] = one, zero
	convert(cells[tape.FirstLeaf:], weights, false)
	play(run, t, t.Steps(), cells, addProducts)
	for slot, partial := range t.Partials {
		logPartials[slot] = cells[partial].log()
	}
	return cells[t.Root].log(), logPartials, nil
}
