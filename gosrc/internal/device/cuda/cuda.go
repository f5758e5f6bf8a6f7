// Package cuda is the device for NVIDIA GPUs. Each kind of job has a package of its own
// below this one, with its kernels in kernels/, and all reach the GPU through package driver.
package cuda

import (
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/device/cuda/label"
	"pyxlog/gosrc/internal/device/cuda/relational"
	"pyxlog/gosrc/internal/device/cuda/replay"
	"pyxlog/gosrc/internal/device/cuda/sample"
	"pyxlog/gosrc/internal/device/cuda/score"
	"pyxlog/gosrc/internal/device/cuda/weigh"
	"pyxlog/gosrc/internal/proof"
)

// Device is one program's use of a GPU.
type Device struct {
	device.Relational
	device.Arithmetic
	device.Sampler
	proof.Replayer
	device.Labeller
	device.Scorer

	GPU *driver.GPU
}

// Open returns the device with a number, or a DEVICE error that says what is missing.
func Open(ordinal int) (*Device, error) {
	gpu, err := driver.Open(ordinal)
	if err != nil {
		return nil, err
	}
	return &Device{
		GPU:        gpu,
		Labeller:   label.Labeller{GPU: gpu},
		Scorer:     score.Scorer{GPU: gpu},
		Relational: relational.New(gpu),
		Arithmetic: weigh.New(gpu),
		Sampler:    sample.New(gpu),
		Replayer:   replay.New(gpu),
	}, nil
}

// Name is "cuda:N".
func (d *Device) Name() string { return d.GPU.Name() }
