package relational

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// Read implements device.Relational. With no pool, symbols and terms are in the order of their ids.
func (e *Engine) Read(run *core.Run, rel device.Relation, pool *core.Pool, limit int64) (*core.Table, error) {
	r := rel.(*relation)
	out := core.NewTable(r.types)
	if out.Rows = int(r.rows); limit >= 0 {
		out.Rows = int(min(limit, r.rows))
	}
	if out.Rows == 0 || len(r.types) == 0 {
		return out, nil
	}
	if err := e.do(run, func(t *team) { t.read(view(r), r.types, pool, out) }); err != nil {
		return nil, err
	}
	return out, nil
}

// read fills out with the first out.Rows rows.
func (t *team) read(r *store, types []core.Type, pool *core.Pool, out *core.Table) {
	m, last := &t.lead().Meter, len(types)-1
	for i := range out.Columns {
		if c := &out.Columns[i]; c.Type.Wide() {
			c.Wide = idset.Make[uint64](m, out.Rows)
		} else {
			c.Narrow = idset.Make[uint32](m, out.Rows)
		}
	}
	x := t.leadingRows(r, types, pool, out.Rows)
	orders := make([]*order, len(types))
	for column := range orders {
		orders[column] = t.orderOf(x, column, types[column], pool)
	}
	groups, starts := sortedGroups(m, x.table, orders), idset.Make[int](m, x.table.Len()+1)
	for i, each := range groups {
		starts[i+1] = min(starts[i]+x.table.Sets[each.group].Len(), out.Rows)
	}
	t.split(len(groups), int64(out.Rows), func(w *worker, from, to int) {
		buffer := idset.Buffer{Meter: &w.Meter}
		var sorted []uint32
		for i := from; i < to && starts[i] < out.Rows; i++ {
			t.run.Poll()
			for column, code := range x.table.Key(int(groups[i].group)) {
				fill(&out.Columns[column], starts[i], starts[i+1], t.engine.codes.decode(code))
			}
			codes := buffer.IDs(&x.table.Sets[groups[i].group])
			if orders[last] != nil && len(codes) > 1 {
				sorted = idset.Extend(&w.Meter, sorted[:0], len(codes))
				codes = orders[last].sort(w, sorted, codes)
			}
			t.engine.codes.decodeInto(&out.Columns[last], starts[i], codes[:starts[i+1]-starts[i]])
		}
	})
}

func fill(c *core.Column, from, to int, v core.Value) {
	if c.Type.Wide() {
		for row := from; row < to; row++ {
			c.Wide[row] = uint64(v)
		}
		return
	}
	for row := from; row < to; row++ {
		c.Narrow[row] = uint32(v)
	}
}

func (d *dictionary) decodeInto(c *core.Column, from int, codes []uint32) {
	if c.Type.Wide() {
		for i, code := range codes {
			c.Wide[from+i] = uint64(d.decode(code))
		}
		return
	}
	for i, code := range codes {
		c.Narrow[from+i] = uint32(d.decode(code))
	}
}

// leadingRows returns an index, with the last column as its set, of rows that include the first n.
func (t *team) leadingRows(r *store, types []core.Type, pool *core.Pool, n int) *index {
	layout := plan.WholeLayout(len(types), len(types)-1)
	var firsts *idset.Set
	if w := t.lead(); int64(n) < r.rows/4 {
		codes := t.sortedCodes(t.distinct(r.groups, 0), types[0], pool)
		w.Union.AddIDs(&w.Meter, codes[:min(n, len(codes))])
		firsts = w.Union.Take(&idset.Buffer{Meter: &w.Meter})
	} else if layout.Equal(r.groups.layout) {
		return r.groups
	}
	x := newStore(layout).groups
	t.project(r.groups, r.rows, layout, firsts).drain(nil, x.table)
	return x
}
