// Package label is the GPU's device.Labeller: one launch of kernels/label.cu.
package label

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// Labeller implements device.Labeller.
type Labeller struct{ GPU *driver.GPU }

// arguments is the kernel's Job.
type arguments struct {
	scores, masks, steps, components, vars, factors, strides driver.Address
	labels                                                   int64
}

// Label implements device.Labeller.
func (l Labeller) Label(run *core.Run, job *device.LabelJob) (_ *device.Labelling, err error) {
	defer core.Catch(&err)
	s := l.GPU.Begin(run)
	defer s.End()
	components := len(job.Components) - 1
	labels, totals := driver.Alloc[int64](s, len(job.Scores)/job.Labels), driver.Alloc[device.Totals](s, components)
	uploaded := arguments{
		driver.Upload(s, job.Scores).Address(), driver.Upload(s, job.Masks).Address(), driver.Upload(s, job.Steps).Address(),
		driver.Upload(s, job.Components).Address(), driver.Upload(s, job.Vars).Address(), driver.Upload(s, job.Factors).Address(),
		driver.Upload(s, job.Strides).Address(), int64(job.Labels),
	}
	s.Launch(driver.Kernel{Family: "label", Name: "label_components"}, s.Over(components*driver.Block), uploaded, components,
		driver.Alloc[device.Totals](s, int(job.Cells)), driver.Alloc[int32](s, int(job.Cells)), labels, totals, s.StopFlag())
	return &device.Labelling{Labels: labels.Download(s), Totals: totals.Download(s)}, nil
}
