// Package relational evaluates strata on the CPU.
//
// Every value is a 32-bit code, and a relation is a table from all its columns but one to the
// set of codes in that one. A finished relation holds only sealed sets, so versions of it share
// them; it may have lent its tables to a later one, and is read only through view. While rules
// run, they read tables that nothing writes, and write bags that only one worker sees; the
// tables change between rounds. No order of groups or of codes is ever visible, which is why
// rows are the same at any thread count.
package relational

import (
	"sync"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/plan"
)

// Engine implements device.Relational. Its relations mean nothing to another engine.
type Engine struct {
	codes dictionary
	cache indexCache

	mu    sync.Mutex
	jobs  int                    // running now
	coded map[*relation]struct{} // the relations that may hold codes of the dictionary
}

// New returns an engine that holds nothing.
func New() *Engine { return &Engine{coded: map[*relation]struct{}{}} }

// relation is a store that no longer changes.
type relation struct {
	engine  *Engine
	types   []core.Type
	rows    int64
	groups  *index                     // all the columns
	counted atomic.Pointer[plan.Shape] // once a plan has needed it

	budget  *core.Budget
	bytes   int64
	refs    atomic.Int64
	indexes []*cachedIndex // guarded by the engine's cache
}

func (r *relation) Types() []core.Type { return r.types }
func (r *relation) Len() int64         { return r.rows }

func (r *relation) Retain() device.Relation {
	r.refs.Add(1)
	return r
}

func (r *relation) Release() {
	if r.refs.Add(-1) != 0 {
		return
	}
	e := r.engine
	e.cache.forget(r)
	r.budget.Free(r.bytes)
	e.mu.Lock()
	defer e.mu.Unlock()
	delete(e.coded, r)
	e.sweep(false)
}

// do runs a job. The relations that it makes are released again if it fails.
func (e *Engine) do(run *core.Run, job func(t *team)) (err error) {
	t := newTeam(e, run)
	e.mu.Lock()
	e.jobs++
	e.mu.Unlock()
	defer func() {
		t.dismiss(err == nil)
		if err != nil {
			for _, made := range t.made {
				made.Release()
			}
		}
		e.mu.Lock()
		defer e.mu.Unlock()
		e.jobs--
		e.sweep(err != nil)
	}()
	defer core.Catch(&err)
	run.Poll()
	job(t)
	return nil
}

// sweep frees the codes that no relation holds, if no job is running and enough may be unused.
func (e *Engine) sweep(failed bool) {
	if e.jobs > 0 || !e.codes.wasteful(failed || len(e.coded) == 0) {
		return
	}
	e.codes.retain(func(mark func(codes []uint32)) {
		for r := range e.coded {
			r.groups.table.EachID(firstLargeCode, mark)
		}
	})
}

// freeze makes a relation of a store, which must not change again, and offers its indexes to the cache.
func (t *team) freeze(s *store, types []core.Type) *relation {
	if s.frozen {
		t.made = append(t.made, s.origin)
		s.origin.Retain()
		return s.origin
	}
	groups, rows, e := s.groups, s.rows, t.engine
	r := &relation{engine: e, types: types, rows: rows, groups: groups, budget: t.run.Budget, bytes: groups.table.Settle(&t.lead().Meter)}
	t.recount(0)
	if err := r.budget.Reserve(r.bytes); err != nil {
		core.Throw(err)
	}
	r.refs.Store(1)
	r.counted.Store(s.counted)
	t.made = append(t.made, r)
	if e.codes.used() {
		e.mu.Lock()
		e.coded[r] = struct{}{}
		e.mu.Unlock()
	}
	for _, x := range s.indexes {
		e.cache.offer(&t.lead().Meter, r, x)
	}
	return r
}

// build runs a job that makes one relation.
func (e *Engine) build(run *core.Run, types []core.Type, job func(t *team) *store) (device.Relation, error) {
	var made *relation
	if err := e.do(run, func(t *team) { made = t.freeze(job(t), types) }); err != nil {
		return nil, err
	}
	return made, nil
}

// Load implements device.Relational.
func (e *Engine) Load(run *core.Run, rows *core.Table) (device.Relation, error) {
	return e.build(run, rows.Types(), func(t *team) *store {
		arity := len(rows.Columns)
		s := newStore(plan.WholeLayout(arity, arity-1))
		columns := make([][]uint32, arity)
		for i := range columns {
			columns[i] = e.codes.encodeColumn(&t.lead().Meter, &rows.Columns[i], rows.Rows)
		}
		if arity == 2 {
			if s.rows = s.groups.table.FillPairs(t.lead().Scratch, columns[0][:rows.Rows], columns[1][:rows.Rows]); s.rows > 0 {
				return s
			}
		}
		out := t.newCollector(s.groups.layout)
		t.split(rows.Rows, int64(rows.Rows), func(w *worker, from, to int) {
			bags, key := out.of(w), make([]uint32, max(arity, 1))
			for row := from; row < to; row++ {
				run.Poll()
				for i, column := range columns {
					key[i] = column[row]
				}
				bags.Add(w.Scratch, key[:len(key)-1], key[len(key)-1])
			}
		})
		s.rows = out.drain(nil, s.groups.table)
		return s
	})
}

// Union implements device.Relational.
func (e *Engine) Union(run *core.Run, a, b device.Relation) (device.Relation, error) {
	large, small := a.(*relation), b.(*relation)
	if large.rows < small.rows {
		large, small = small, large
	}
	return e.build(run, large.types, func(t *team) *store {
		fresh := t.difference(small, large, large.groups.layout)
		if fresh.rows == 0 {
			return view(large)
		}
		s := t.thaw(large)
		s.absorb(t, fresh)
		return s
	})
}

// Difference implements device.Relational.
func (e *Engine) Difference(run *core.Run, a, b device.Relation) (device.Relation, error) {
	x, y := a.(*relation), b.(*relation)
	layout := x.groups.layout
	if y.rows > x.rows {
		layout = y.groups.layout
	}
	return e.build(run, x.types, func(t *team) *store { return t.difference(x, y, layout) })
}

func (t *team) difference(a, b *relation, layout plan.Layout) *store {
	s, known := newStore(layout), view(b).index(t, layout)
	s.rows = t.project(view(a).groups, a.rows, layout, nil).drain(known, s.groups.table)
	return s
}

// IndexStats implements device.Relational.
func (e *Engine) IndexStats() device.IndexStats { return e.cache.statistics() }
