// Package relational evaluates strata on a GPU.
//
// A relation is distinct rows in device memory, in no order. While it is being made it is also a
// hash set, so threads remove duplicates as they write. The host plans the joins and sizes the
// buffers; of the data it reads only counts, sketches and statuses, until Read is called.
package relational

import (
	"slices"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// Engine implements device.Relational. Its relations mean nothing to another engine.
type Engine struct {
	gpu          *driver.GPU
	orders       orders
	builds, hits atomic.Int64
}

// New returns an engine that holds nothing.
func New(gpu *driver.GPU) *Engine { return &Engine{gpu: gpu} }

// relation is rows that no longer change. Its references are those of its cells, so one that a job
// makes goes with the job's scope unless it is retained.
type relation struct {
	types    []core.Type
	n        int
	cells    driver.Buffer[uint32]
	distinct atomic.Pointer[[]float64] // by column, once a plan has needed it
}

func (r *relation) Types() []core.Type { return r.types }
func (r *relation) Len() int64         { return int64(r.n) }
func (r *relation) Release()           { r.cells.Release() }

func (r *relation) Retain() device.Relation {
	r.cells.Retain()
	return r
}

// rows and column are Rows and Column in kernels/rows.cuh.
type (
	rows struct {
		cells       driver.Address
		arity, wide uint32
	}
	column struct {
		first        driver.Address
		stride, wide uint32
	}
)

func flag(b bool) uint32 { return uint32(core.BoolValue(b)) }

func (r *relation) rows() rows {
	return rows{r.cells.Address(), uint32(len(r.types)), flag(slices.ContainsFunc(r.types, core.Type.Wide))}
}

// words is the size of a row, in the units of cells.
func (r *relation) words() int { return len(r.types) << r.rows().wide }

func (r *relation) columns() []column {
	all, columns := r.rows(), make([]column, len(r.types))
	for i := range columns {
		columns[i] = column{all.cells + driver.Address(4*i<<all.wide), all.arity, all.wide}
	}
	return columns
}

func narrowColumn(values driver.Buffer[uint32]) column { return column{values.Address(), 1, 0} }
func wideColumn(values driver.Buffer[uint64]) column   { return column{values.Address(), 1, 1} }

// do runs a job in a scope of its own.
func (e *Engine) do(run *core.Run, job func(s *driver.Scope)) (err error) {
	defer core.Catch(&err)
	s := e.gpu.Begin(run)
	defer s.End()
	run.Poll()
	job(s)
	return nil
}

// build runs a job that makes one relation.
func (e *Engine) build(run *core.Run, job func(s *driver.Scope) *relation) (made device.Relation, err error) {
	err = e.do(run, func(s *driver.Scope) { made = job(s).Retain() })
	return made, err
}

// Load implements device.Relational.
func (e *Engine) Load(run *core.Run, table *core.Table) (device.Relation, error) {
	return e.build(run, func(s *driver.Scope) *relation {
		columns := make([]column, len(table.Columns))
		for i, c := range table.Columns {
			if c.Type.Wide() {
				columns[i] = wideColumn(driver.Upload(s, c.Wide[:table.Rows]))
			} else {
				columns[i] = narrowColumn(driver.Upload(s, c.Narrow[:table.Rows]))
			}
		}
		return distinctRows(s, table.Types(), columns, table.Rows)
	})
}

// LoadColumns is Load for n rows that are on the device already, as the bits of core.Values.
func (e *Engine) LoadColumns(run *core.Run, types []core.Type, n int, values []driver.Buffer[uint64]) (device.Relation, error) {
	return e.build(run, func(s *driver.Scope) *relation {
		columns := make([]column, len(types))
		for i := range columns {
			columns[i] = wideColumn(values[i].Slice(0, n))
		}
		return distinctRows(s, types, columns, n)
	})
}

// Union implements device.Relational.
func (e *Engine) Union(run *core.Run, a, b device.Relation) (device.Relation, error) {
	return e.build(run, func(s *driver.Scope) *relation { return union(s, a.(*relation), b.(*relation)) })
}

// Difference implements device.Relational.
func (e *Engine) Difference(run *core.Run, a, b device.Relation) (device.Relation, error) {
	return e.build(run, func(s *driver.Scope) *relation {
		without := b.(*relation)
		return extended(s, without, a.(*relation)).finish(s, without.n)
	})
}

// IndexStats implements device.Relational. An index lasts for one job, so none is ever kept.
func (e *Engine) IndexStats() device.IndexStats {
	return device.IndexStats{Builds: e.builds.Load(), Hits: e.hits.Load()}
}
