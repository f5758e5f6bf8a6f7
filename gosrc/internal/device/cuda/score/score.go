// Package score is the GPU's device.Scorer: launches of kernels/score.cu over one uploaded graph.
package score

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// launchItems bounds the work of a launch, since a cancellation is heeded between launches.
const launchItems = 1 << 24

// Scorer implements device.Scorer.
type Scorer struct{ GPU *driver.GPU }

// adjacency and graph are the kernel's Adjacency and Graph.
type (
	adjacency struct{ starts, ends, labels, any driver.Address }
	graph     struct {
		out, in          adjacency
		relations, words int64
	}
)

func upload(s *driver.Scope, a *device.Adjacency) adjacency {
	return adjacency{
		driver.Upload(s, a.Starts).Address(), driver.Upload(s, a.Ends).Address(),
		driver.Upload(s, a.Labels).Address(), driver.Upload(s, a.Any).Address(),
	}
}

// ScoreBodies implements device.Scorer.
func (c Scorer) ScoreBodies(run *core.Run, job *device.ScoreJob) (_ []uint32, err error) {
	defer core.Catch(&err)
	s := c.GPU.Begin(run)
	defer s.End()
	g := graph{upload(s, &job.Out), upload(s, &job.In), int64(job.Relations), int64(job.Words())}
	examples, counts := driver.Upload(s, job.Examples), driver.Zeros[uint32](s, job.Cells())
	items := len(job.Examples) * job.Relations * job.Words()
	for first := 0; first < items; first += launchItems {
		run.Poll()
		n := min(launchItems, items-first)
		s.Launch(driver.Kernel{Family: "score", Name: "score_bodies"}, s.Over(n), g, examples, job.Positives, first, n, counts)
		counts.At(s, 0) // waits for the launch
	}
	return counts.Download(s), nil
}
