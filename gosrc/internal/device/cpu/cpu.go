// Package cpu is the default device. Each kind of job has a package of its own below this one.
package cpu

import (
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/label"
	"pyxlog/gosrc/internal/device/cpu/relational"
	"pyxlog/gosrc/internal/device/cpu/sample"
	"pyxlog/gosrc/internal/device/cpu/score"
	"pyxlog/gosrc/internal/device/cpu/weigh"
	"pyxlog/gosrc/internal/proof"
)

type cpu struct {
	device.Relational
	device.Arithmetic
	device.Sampler
	proof.Host
	label.Labeller
	score.Scorer
}

// New returns a CPU device.
func New() device.Device {
	return cpu{
		Relational: relational.New(),
		Arithmetic: weigh.New(),
		Sampler:    sample.New(),
	}
}

func (cpu) Name() string { return "cpu" }
