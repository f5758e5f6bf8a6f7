package prob

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// residentRows is the size from which a table is kept. Smaller ones load quickly, and include
// those that are made for one goal.
const residentRows = 64

// resident is a device that loads a table once, and keeps it with its indexes until it is released.
// Without it, grounding many goals one by one would take time in their number times that of the
// facts. It is for one goroutine.
type resident struct {
	device.Relational
	loaded map[*core.Table]device.Relation
}

// withResidentFacts returns an engine for one call that grounds many goals, and the end of that call.
func (e *Engine) withResidentFacts() (_ *Engine, release func()) {
	scoped, r := *e, &resident{Relational: e.device}
	scoped.relational = r
	return &scoped, r.release
}

func (r *resident) Load(run *core.Run, rows *core.Table) (device.Relation, error) {
	if kept := r.loaded[rows]; kept != nil {
		return kept.Retain(), nil
	}
	rel, err := r.Relational.Load(run, rows)
	if err == nil && rows.Rows >= residentRows {
		if r.loaded == nil {
			r.loaded = map[*core.Table]device.Relation{}
		}
		r.loaded[rows] = rel.Retain()
	}
	return rel, err
}

func (r *resident) release() {
	for _, rel := range r.loaded {
		rel.Release()
	}
}
