package prob

import (
	"bytes"
	"encoding/gob"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/prop"
)

// Draw has other processes sample the worlds from 0 up to samples. It gives each the job and
// a range for SampleRange, and returns their counts. The job is ground and has its weights,
// so they need neither the program, nor its inputs, nor its networks.
type Draw func(job []byte, samples int64) ([]device.SampleCounts, error)

// jobVersion rises whenever a job is encoded differently, or the same job draws other worlds.
const jobVersion = 1

// count samples on the engine's device, or if there is a draw, wherever that does.
func (e *Engine) count(run *core.Run, job *device.SampleJob, draw Draw) *device.SampleCounts {
	if draw == nil {
		return core.Must(e.device.Sample(run, job))
	}
	encoded := bytes.NewBuffer([]byte{jobVersion})
	core.Check(gob.NewEncoder(encoded).Encode(job))
	total := &device.SampleCounts{True: make([]int64, len(job.Question.Asked))}
	foreign := core.Errorf(core.Input, "the counts of the ranges do not belong to this job")
	for _, part := range core.Must(draw(encoded.Bytes(), job.Count)) {
		if len(part.True) != len(total.True) || part.Accepted < 0 || part.Accepted > job.Count-total.Accepted ||
			slices.ContainsFunc(part.True, func(n int64) bool { return n < 0 || n > part.Accepted }) {
			core.Throw(foreign)
		}
		total.Accepted += part.Accepted
		for i, n := range part.True {
			total.True[i] += n
		}
	}
	if len(job.Question.Given) == 0 && total.Accepted != job.Count {
		core.Throw(foreign)
	}
	return total
}

// SampleRange draws some of the worlds of a job that a Draw was given.
func SampleRange(run *core.Run, sampler device.Sampler, encoded []byte, first, count int64) (*device.SampleCounts, error) {
	const decodedPerByte = 16 // a rule of two bytes takes 32
	run.Charge(decodedPerByte * int64(len(encoded)))
	job := &device.SampleJob{Question: &prop.Question{Program: &prop.Program{}}}
	body, current := bytes.CutPrefix(encoded, []byte{jobVersion})
	if !current || gob.NewDecoder(bytes.NewReader(body)).Decode(job) != nil || !inBounds(job) {
		return nil, core.Errorf(core.Input, "the sampling job is damaged, or comes from another release").Fix("install one release on every machine")
	}
	if first < 0 || count < 1 || count > job.Count-first {
		return nil, core.Errorf(core.Input, "a job of %d samples has no range of %d from %d", job.Count, count, first)
	}
	job.First, job.Count = first, count
	return sampler.Sample(run, job)
}

// inBounds reports whether a job names only atoms that it has, and has a weight for each outcome.
func inBounds(job *device.SampleJob) bool {
	program, outcomes := job.Question.Program, 0
	stray := func(a prop.Atom) bool { return a < 0 || int(a) >= program.Atoms }
	strayLit := func(l prop.Lit) bool { return stray(l.Atom()) }
	for _, choice := range program.Choices {
		if outcomes += int(choice.Outcomes); choice.Outcomes < 2 || stray(choice.First) || stray(choice.First+prop.Atom(choice.Outcomes)-1) {
			return false
		}
	}
	return outcomes == len(job.Weights) && !slices.ContainsFunc(job.Question.Asked, stray) && !slices.ContainsFunc(job.Question.Given, strayLit) &&
		!slices.ContainsFunc(program.Rules, func(r prop.Rule) bool { return stray(r.Head) || slices.ContainsFunc(r.Body, strayLit) })
}
