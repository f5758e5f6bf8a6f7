package sample

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/worlds"
)

// worker is one thread's rows and counts.
type worker struct {
	run     *core.Run
	job     *device.SampleJob
	plan    *worlds.Plan
	watches *watches

	rows   []tile
	counts device.SampleCounts

	// A row that grew waits, once, for the rules that watch it to be tried again.
	waiting     []bool
	grown, next []worlds.Row
}

func workerBytes(plan *worlds.Plan) int64 {
	return int64(plan.Rows())*(8*tileWords+1+2*4) + 8*int64(len(plan.Asked))
}

func newWorker(run *core.Run, job *device.SampleJob, plan *worlds.Plan, watches *watches) *worker {
	return &worker{
		run: run, job: job, plan: plan, watches: watches,
		rows:    make([]tile, plan.Rows()),
		counts:  device.SampleCounts{True: make([]int64, len(plan.Asked))},
		waiting: make([]bool, plan.Rows()),
	}
}

// sample counts those worlds of a tile that lie in the job's range.
func (w *worker) sample(number uint64) {
	w.run.Poll()
	inRange := before(number, uint64(w.job.First+w.job.Count)).andNot(before(number, uint64(w.job.First)))
	w.draw(number)
	for _, stage := range w.plan.Stages {
		switch stage.Kind {
		case worlds.Acyclic:
			w.derive(stage.From, stage.To)
		case worlds.Recursive:
			clear(w.rows[stage.From:stage.To])
			w.saturate(stage.From, stage.To)
		case worlds.Alternating:
			w.alternate(stage, inRange)
		}
	}
	accepted := all(w.rows, w.plan.Given).and(inRange)
	w.counts.Accepted += accepted.count()
	for i, row := range w.plan.Asked {
		w.counts.True[i] += w.rows[row].and(accepted).count()
	}
}

// all returns the worlds in which every literal holds.
func all(rows []tile, lits []worlds.Lit) tile {
	a, b, c, d := ^uint64(0), ^uint64(0), ^uint64(0), ^uint64(0)
	for _, lit := range lits {
		row, flip := &rows[lit>>1], -uint64(lit&1)
		a, b, c, d = a&(row.a^flip), b&(row.b^flip), c&(row.c^flip), d&(row.d^flip)
	}
	return tile{a, b, c, d}
}

// any returns the worlds in which one of a row's rules holds.
func (w *worker) any(row worlds.Row) (holds tile) {
	for rule := w.plan.Rules[row]; rule < w.plan.Rules[row+1]; rule++ {
		holds = holds.or(all(w.rows, w.plan.Body(rule)))
	}
	return holds
}

func (w *worker) derive(from, to worlds.Row) {
	for row := from; row < to; row++ {
		w.rows[row] = w.any(row)
	}
}

// saturate raises rows that lie below their least fixpoint to it, and returns the worlds
// in which any grew. After one pass it tries only the rules whose premises grew.
func (w *worker) saturate(from, to worlds.Row) (changed tile) {
	for row := from; row < to; row++ {
		if gain := w.any(row).andNot(w.rows[row]); !gain.empty() {
			changed = changed.or(gain)
			w.raise(row, gain)
		}
	}
	// A world that gained nothing in the first pass was at its fixpoint already.
	for len(w.next) > 0 {
		w.run.Poll()
		w.grown, w.next = w.next, w.grown[:0]
		for _, row := range w.grown {
			w.waiting[row] = false
			for _, watch := range w.watches.Of(int32(row)) {
				if gain := all(w.rows, w.plan.Lits[watch.from:watch.to]).andNot(w.rows[watch.head]); !gain.empty() {
					w.raise(watch.head, gain)
				}
			}
		}
	}
	return changed
}

func (w *worker) raise(row worlds.Row, gain tile) {
	w.rows[row] = w.rows[row].or(gain)
	if !w.waiting[row] {
		w.waiting[row], w.next = true, append(w.next, row)
	}
}

// alternate runs the alternating fixpoint. What is true only grows from round to round
// and is always possible, so both halves start each round from it.
func (w *worker) alternate(stage worlds.Stage, inRange tile) {
	possible, certain := w.rows[stage.From:stage.Middle], w.rows[stage.Middle:stage.To]
	clear(certain)
	for round := 1; ; round++ {
		copy(possible, certain)
		w.saturate(stage.From, stage.Middle)
		if w.saturate(stage.Middle, stage.To).and(inRange).empty() {
			return
		}
		if round > w.job.MaxAlternations {
			core.Throw(worlds.Diverged(w.job.MaxAlternations))
		}
	}
}
