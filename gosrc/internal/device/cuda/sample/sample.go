// Package sample draws worlds of a ground program on a GPU, with kernels/sample.cu.
//
// A job uploads its plan, makes one launch, and downloads the counts, however many
// worlds it asks for. The shape of the launch never changes a world.
package sample

import (
	"math/bits"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/device/worlds"
)

var sampleWorlds = driver.Kernel{Family: "sample", Name: "sample_worlds"}

const (
	sharedWords = 4096 // as in the kernel
	// Rows stay in shared memory if a tile of this many words fits there.
	leastSharedWidth = 4
	// What ordering the plan holds on the host, for each row.
	rowBytes = 48
)

type outcome struct{ key, low, high uint64 }

type job struct {
	outcomes, phases, order, rules, bodies, lits, given, asked driver.Address
	scratch, counts, stop                                      driver.Address

	first, end, maxAlternations                                       int64
	outcomeCount, phaseCount, givenCount, askedCount, rowCount, shift int32
}

type sampler struct{ gpu *driver.GPU }

// New returns the sampler.
func New(gpu *driver.GPU) device.Sampler { return sampler{gpu} }

func (r sampler) Sample(run *core.Run, asked *device.SampleJob) (_ *device.SampleCounts, err error) {
	defer core.Catch(&err)
	plan, charged := worlds.Prepare(run, asked)
	defer run.Release(charged)
	run.Charge(rowBytes * int64(plan.Rows()))
	defer run.Release(rowBytes * int64(plan.Rows()))
	s := r.gpu.Begin(run)
	defer s.End()

	j := upload(s, plan)
	j.first, j.end, j.maxAlternations = asked.First, asked.First+asked.Count, int64(asked.MaxAlternations)
	grid, scratch := j.shape(s)
	counts := driver.Zeros[int64](s, 2+len(plan.Asked))
	j.scratch, j.counts, j.stop = driver.Alloc[uint64](s, scratch).Address(), counts.Address(), s.StopFlag()
	s.Launch(sampleWorlds, grid, j)

	receipt := counts.Download(s)
	if receipt[0] != 0 {
		return nil, worlds.Diverged(asked.MaxAlternations)
	}
	return &device.SampleCounts{Accepted: receipt[1], True: receipt[2:]}, nil
}

func upload(s *driver.Scope, plan *worlds.Plan) job {
	outcomes := make([]outcome, len(plan.Outcomes))
	for _, draw := range plan.Draws {
		for row := draw.From; row < draw.To; row++ {
			outcomes[row] = outcome{draw.Key, plan.Outcomes[row].Low, plan.Outcomes[row].High}
		}
	}
	phases, order := phasesOf(plan)
	return job{
		outcomes: driver.Upload(s, outcomes).Address(), phases: driver.Upload(s, phases).Address(), order: driver.Upload(s, order).Address(),
		rules: driver.Upload(s, plan.Rules).Address(), bodies: driver.Upload(s, plan.Bodies).Address(), lits: driver.Upload(s, plan.Lits).Address(),
		given: driver.Upload(s, plan.Given).Address(), asked: driver.Upload(s, plan.Asked).Address(),
		outcomeCount: int32(len(outcomes)), phaseCount: int32(len(phases)), rowCount: int32(plan.Rows()),
		givenCount: int32(len(plan.Given)), askedCount: int32(len(plan.Asked)),
	}
}

// shape chooses the tile, and returns the grid and the words of scratch that it needs. Many
// worlds give each thread a word of its own; few make the threads share out the rows.
func (j *job) shape(s *driver.Scope) (grid driver.Grid, scratch int) {
	words, rows, tallies := int((j.end-1)/64-j.first/64+1), int(j.rowCount), 1+int(j.askedCount)
	blocks, room := s.Over(words*driver.Warp).Blocks, int(s.Room()/8)
	width := min(driver.Block, words/max(blocks, 1), room/(rows+tallies)/max(blocks, 1))
	if fitting := sharedWords / max(rows, 1); fitting >= leastSharedWidth {
		width = min(width, fitting)
	}
	j.shift = int32(bits.Len(uint(max(width, 1))) - 1)

	perBlock := tallies << j.shift
	if rows<<j.shift > sharedWords {
		perBlock += rows << j.shift
	}
	busy := (1 + rows/(1+int(j.phaseCount))) << j.shift
	grid = driver.Grid{Blocks: max(1, min(blocks, room/perBlock)), Threads: driver.ThreadsFor(busy)}
	return grid, grid.Blocks * perBlock
}
