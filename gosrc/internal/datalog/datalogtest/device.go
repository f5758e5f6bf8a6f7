package datalogtest

import (
	"maps"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
)

// Device is the naive evaluator behind the device seam. It tells a fault of the route from
// one of a device, and it panics if the route breaks the seam's contract. It is for one goroutine.
type Device struct {
	Live   int // references that have not been released
	FailIn int // if above 0, the call that brings it to 0 fails
}

type relation struct {
	owner      *Device
	types      []core.Type
	rows       Rows
	references int
}

func (r *relation) Types() []core.Type { return r.types }
func (r *relation) Len() int64         { return int64(len(rowsIn(r))) }

func (r *relation) Retain() device.Relation {
	rowsIn(r)
	r.references, r.owner.Live = r.references+1, r.owner.Live+1
	return r
}

func (r *relation) Release() {
	rowsIn(r)
	r.references, r.owner.Live = r.references-1, r.owner.Live-1
}

func rowsIn(rel device.Relation) Rows {
	if rel == nil {
		return nil
	}
	if rel.(*relation).references == 0 {
		panic("a relation is used after its last release")
	}
	return rel.(*relation).rows
}

func (d *Device) relation(types []core.Type, rows Rows) device.Relation {
	d.Live++
	return &relation{d, types, rows, 1}
}

func (d *Device) enter() error {
	if d.FailIn--; d.FailIn == 0 {
		return core.Errorf(core.Device, "the device fails on purpose")
	}
	return nil
}

func (d *Device) result(types []core.Type, rows Rows) (device.Relation, error) {
	if err := d.enter(); err != nil {
		return nil, err
	}
	return d.relation(types, rows), nil
}

// Load implements device.Relational.
func (d *Device) Load(_ *core.Run, rows *core.Table) (device.Relation, error) {
	return d.result(rows.Types(), RowsOf(rows))
}

// Read implements device.Relational.
func (d *Device) Read(_ *core.Run, rel device.Relation, pool *core.Pool, limit int64) (*core.Table, error) {
	all, first := rowsIn(rel).Table(rel.Types(), pool), core.NewTable(rel.Types())
	for i := 0; i < all.Rows && int64(i) != limit; i++ {
		first.Append(all.Row(nil, i))
	}
	return first, d.enter()
}

// Union implements device.Relational.
func (d *Device) Union(_ *core.Run, a, b device.Relation) (device.Relation, error) {
	both := maps.Clone(rowsIn(a))
	maps.Copy(both, rowsIn(b))
	return d.result(a.Types(), both)
}

// Difference implements device.Relational.
func (d *Device) Difference(_ *core.Run, a, b device.Relation) (device.Relation, error) {
	return d.result(a.Types(), rowsIn(a).Without(rowsIn(b)))
}

// Evaluate implements device.Relational.
func (d *Device) Evaluate(run *core.Run, job *device.StratumJob) (result *device.StratumResult, err error) {
	defer core.Catch(&err)
	if err := d.enter(); err != nil {
		return nil, err
	}
	checkStratum(job)
	stratum, start := job.Stratum, make(World, len(job.Relations))
	for p, rel := range job.Relations {
		start[p] = rowsIn(rel)
	}
	e := evaluator{run, stratum.Program}
	end := e.fixpoint(stratum.Rules, start, start)
	if job.Added != nil {
		for p, rel := range job.Added {
			start[p] = start[p].Without(rowsIn(rel))
		}
		if e.fixpoint(stratum.Rules, start, start).size() != start.size() {
			panic("an update does not start from a fixpoint")
		}
	}
	result = &device.StratumResult{Method: "naive"}
	for _, p := range stratum.Heads {
		types, added := stratum.Program.Preds[p].Types, end[p].Without(start[p])
		result.Heads = append(result.Heads, d.relation(types, end[p]))
		if job.Added != nil {
			result.Added = append(result.Added, d.relation(types, added))
		}
	}
	return result, nil
}

func checkStratum(job *device.StratumJob) {
	recursive := false
	for _, rule := range job.Stratum.Rules {
		for _, l := range rule.Body {
			inside := l.Kind == logic.Match && slices.Contains(job.Stratum.Heads, l.Pred)
			tested := l.Kind == logic.Match && (l.Negated || len(rule.Aggregations) > 0)
			if l.Kind == logic.Demand || tested && (inside || job.Added != nil && len(rowsIn(job.Added[l.Pred])) > 0) {
				panic("a stratum cannot hold " + job.Stratum.Program.FormatRule(rule))
			}
			recursive = recursive || inside
		}
	}
	if recursive != job.Stratum.Recursive {
		panic("a stratum is wrong about its recursion")
	}
}

// IndexStats implements device.Relational. There are no indexes.
func (d *Device) IndexStats() device.IndexStats { return device.IndexStats{} }
