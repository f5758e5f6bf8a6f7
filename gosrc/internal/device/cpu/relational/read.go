package relational

import (
	"cmp"
	"slices"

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
	for i, group := range groups {
		starts[i+1] = min(starts[i]+x.table.Sets[group].Len(), out.Rows)
	}
	t.split(len(groups), int64(out.Rows), func(w *worker, from, to int) {
		buffer := idset.Buffer{Meter: &w.Meter}
		var sorted []uint32
		for i := from; i < to && starts[i] < out.Rows; i++ {
			for column, code := range x.table.Key(int(groups[i])) {
				fill(&out.Columns[column], starts[i], starts[i+1], t.engine.codes.decode(code))
			}
			codes := buffer.IDs(&x.table.Sets[groups[i]])
			if orders[last] != nil && len(codes) > 1 {
				sorted = idset.Extend(&w.Meter, sorted[:0], len(codes))
				codes = orders[last].sort(sorted, codes)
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

// byText reports whether values of a type are ordered by something other than their bits.
func byText(typ core.Type, pool *core.Pool) bool {
	return pool != nil && (typ == core.Symbol || typ == core.Term)
}

// sortedCodes puts ascending codes in the order of their values.
func (t *team) sortedCodes(codes []uint32, typ core.Type, pool *core.Pool) []uint32 {
	d := &t.engine.codes
	if !byText(typ, pool) && codes[len(codes)-1] < firstLargeCode {
		return codes
	}
	slices.SortFunc(codes, func(a, b uint32) int {
		t.run.Poll()
		if pool == nil {
			return cmp.Compare(d.decode(a).OrderKey(typ), d.decode(b).OrderKey(typ))
		}
		return pool.Compare(typ, d.decode(a), d.decode(b))
	})
	return codes
}

// order numbers the codes of a column in the order of their values. Nil is the order of the codes.
type order struct{ idset.Keys }

func (t *team) orderOf(x *index, column int, typ core.Type, pool *core.Pool) *order {
	if !byText(typ, pool) && !t.engine.codes.used() {
		return nil
	}
	codes := t.sortedCodes(t.distinct(x, column), typ, pool)
	if slices.IsSorted(codes) {
		return nil
	}
	o := &order{idset.Keys{Width: 1}}
	for i := range codes {
		o.Insert(&t.lead().Meter, codes[i:i+1])
	}
	return o
}

// sort writes codes to dst, which is as long, in the order.
func (o *order) sort(dst, codes []uint32) []uint32 {
	for i := range codes {
		dst[i] = uint32(o.Find(codes[i : i+1]))
	}
	slices.Sort(dst)
	for i, rank := range dst {
		dst[i] = o.Key(int(rank))[0]
	}
	return dst
}

// sortedGroups returns the numbers of a table's groups in the order of their keys. It sorts by
// each column from the last, with a group's place so far breaking ties.
func sortedGroups(m *idset.Meter, table *idset.Table, orders []*order) []uint32 {
	groups, packed := idset.Make[uint32](m, table.Len()), idset.Make[uint64](m, table.Len())
	for i := range groups {
		groups[i] = uint32(i)
	}
	for place := table.Width - 1; place >= 0; place-- {
		m.Run.Poll()
		for i, group := range groups {
			key := table.Key(int(group))[place : place+1]
			rank := uint64(key[0])
			if orders[place] != nil {
				rank = uint64(orders[place].Find(key))
			}
			packed[i] = rank<<32 | uint64(i)
		}
		slices.Sort(packed)
		for i, each := range packed {
			packed[i] = uint64(groups[uint32(each)])
		}
		for i, group := range packed {
			groups[i] = uint32(group)
		}
	}
	return groups
}
