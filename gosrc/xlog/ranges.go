package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/prob"
)

// SampleCounts is what a range of samples found: how many met the evidence, and of those, how many made each query true.
type SampleCounts = device.SampleCounts

// SampleRange draws count samples, from number first on, of a job that InferOptions.Draw was given
// in any process. Of the options it uses the device, the threads and the memory.
func SampleRange(ctx context.Context, job []byte, first, count int64, options Options) (counts *SampleCounts, err error) {
	p := &Program{options: options, budget: newBudget(options.MemoryMB, options.Device)}
	err = p.call(ctx, func(run *core.Run) (err error) {
		if p.device, err = openDevice(options.Device); err == nil {
			counts, err = prob.SampleRange(run, p.device, job, first, count)
		}
		return err
	})
	return counts, err
}
