package device

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// Sampler draws worlds of a ground program.
type Sampler interface {
	Sample(run *core.Run, job *SampleJob) (*SampleCounts, error)
}

// SampleJob asks for the worlds numbered from First up to First+Count. A world
// depends only on the weights, the seed and its number, so ranges can be split
// freely among threads, devices and machines.
type SampleJob struct {
	Question *prop.Question
	Weights  []float64 // by outcome; those of one choice sum to 1
	Seed     uint64
	First    int64
	Count    int64
	// MaxAlternations bounds the rounds of a cycle through negation in any one world.
	// Past it the job fails with CONVERGENCE_FAILURE.
	MaxAlternations int
}

// SampleCounts is the outcome of a SampleJob.
type SampleCounts struct {
	Accepted int64   // the worlds that agree with what is given
	True     []int64 // for each asked atom, the accepted worlds in which it is true
}
