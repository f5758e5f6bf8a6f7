// Package device is the seam between the reasoning routes and the hardware.
//
// It lies at whole jobs, so that the CPU can fuse loops and a GPU can run a kernel
// per operator. Every device gives the same answer to the same job. One that
// cannot run a job says UNSUPPORTED; it never passes the job to another.
package device

import "pyxlog/gosrc/internal/proof"

// Device runs every kind of job. Its methods are safe for concurrent use.
type Device interface {
	// Name is "cpu" or "cuda:N".
	Name() string
	Relational
	Arithmetic
	Sampler
	Labeller
	Scorer
	proof.Replayer
}
