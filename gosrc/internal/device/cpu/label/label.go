// Package label is the CPU's device.Labeller. Components run in parallel, and the steps of one in order.
package label

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Labeller implements device.Labeller.
type Labeller struct{}

// cellBytes is a cell's Totals and its best term.
const cellBytes = 28

var impossible = math.Inf(-1)

// Label implements device.Labeller.
func (Labeller) Label(run *core.Run, job *device.LabelJob) (result *device.Labelling, err error) {
	defer core.Catch(&err)
	run.Charge(cellBytes * job.Cells)
	defer run.Release(cellBytes * job.Cells)
	components := len(job.Components) - 1
	labelling := &device.Labelling{Labels: make([]int64, len(job.Scores)/job.Labels), Totals: make([]device.Totals, components)}
	shared := worker{LabelJob: job, run: run, cells: make([]device.Totals, job.Cells), winners: make([]int32, job.Cells)}
	workers := slices.Repeat([]worker{shared}, run.Threads)
	run.Parallel(components, func(id, component int) {
		w, steps := &workers[id], job.Steps[job.Components[component]:job.Components[component+1]]
		for i := range steps {
			w.eliminate(&steps[i])
		}
		labelling.Totals[component] = w.cells[steps[len(steps)-1].Table]
		for i := range slices.Backward(steps) {
			w.choose(&steps[i], labelling.Labels)
		}
	})
	return labelling, nil
}

type worker struct {
	*device.LabelJob
	run     *core.Run
	cells   []device.Totals
	winners []int32 // by cell: the term with the best total

	labels []int32 // of the step's variables
	places []int64 // of the step's factors under those labels
	_      [64]byte
}

func (w *worker) eliminate(step *device.LabelStep) {
	factors := w.Factors[step.Factor : step.Factor+step.Factors]
	w.labels, w.places = append(w.labels[:0], make([]int32, step.Kept+step.Summed)...), w.places[:0]
	for _, factor := range factors {
		w.places = append(w.places, factor.Start)
	}
	for cell := step.Table; cell < step.Table+int64(step.KeptCells); cell++ {
		all, scaled := device.Totals{Best: impossible, RunnerUp: impossible, LogSum: impossible}, 0.0
		for term := range step.Terms {
			w.run.Poll() // one term may have any number of factors
			if t := w.term(step, factors); t.Best > impossible {
				if t.Best > all.Best {
					w.winners[cell] = term
				}
				all.Best, all.RunnerUp = max(all.Best, t.Best), max(min(all.Best, t.Best), all.RunnerUp, t.RunnerUp)
				if t.LogSum > all.LogSum { // the sum so far is scaled times exp(all.LogSum)
					all.LogSum, scaled = t.LogSum, scaled*math.Exp(all.LogSum-t.LogSum)+1
				} else {
					scaled += math.Exp(t.LogSum - all.LogSum)
				}
			}
			w.advance(factors)
		}
		all.LogSum += math.Log(scaled)
		w.cells[cell] = all
	}
}

// term multiplies the summed variables' scores and the factors, under the current labels.
func (w *worker) term(step *device.LabelStep, factors []device.LabelFactor) device.Totals {
	score := 0.0
	for i := step.Kept; i < step.Kept+step.Summed; i++ {
		score += w.Scores[int(w.Vars[step.Vars+i])*w.Labels+int(w.labels[i])]
	}
	t := device.Totals{Best: score, RunnerUp: impossible, LogSum: score}
	for i, factor := range factors {
		if factor.IsMask == 0 {
			t = t.Times(w.cells[w.places[i]])
		} else if w.Masks[w.places[i]] == 0 {
			return device.Totals{Best: impossible}
		}
	}
	return t
}

// advance turns the labels like an odometer, and moves each factor's place with them.
func (w *worker) advance(factors []device.LabelFactor) {
	for v := len(w.labels) - 1; v >= 0; v-- {
		move := int32(1)
		if int(w.labels[v]) == w.Labels-1 {
			move = -w.labels[v]
		}
		w.labels[v] += move
		for i, factor := range factors {
			w.places[i] += int64(move * w.Strides[int(factor.Strides)+v])
		}
		if move == 1 {
			return
		}
	}
}

// choose labels a step's summed variables, once the later steps have labelled its kept ones.
func (w *worker) choose(step *device.LabelStep, labels []int64) {
	vars, base := w.Vars[step.Vars:step.Vars+step.Kept+step.Summed], int64(w.Labels)
	var cell int64
	for _, v := range vars[:step.Kept] {
		cell = cell*base + labels[v]
	}
	term := int64(w.winners[step.Table+cell])
	for _, v := range slices.Backward(vars[step.Kept:]) {
		labels[v], term = term%base, term/base
	}
}
