package relational

import (
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// Listing and sorting the rows of a table beats collecting them while its sets are small, on
// average below maxListedSet, and the list, which one thread makes, has at most maxListedRows.
const (
	maxListedSet  = 16
	maxListedRows = 1 << 22
)

// inverts reports whether two layouts hold the same two columns in opposite roles.
func inverts(a, b plan.Layout) bool {
	return len(a.Keys) == 1 && len(b.Keys) == 1 && a.Keys[0] == b.Set && b.Keys[0] == a.Set
}

// copyRows adds the rows of a store to an index, and returns how many were new there.
func (t *team) copyRows(into *index, from *store) int64 {
	table := from.groups.table
	if into.table.Len() == 0 && inverts(into.layout, from.groups.layout) && from.rows <= min(maxListedRows, maxListedSet*int64(table.Len())) {
		if added := into.table.FillInverse(t.lead().Scratch, table, int(from.rows)); added > 0 {
			return added
		}
	}
	return t.project(from.groups, from.rows, into.layout, nil).drain(nil, into.table)
}

// transpose collects the rows of a table of two columns the other way round, if it is dense.
func (t *team) transpose(table *idset.Table, rows int64, out *collector) bool {
	matrix := table.AsMatrix(&t.lead().Meter, rows)
	if matrix == nil {
		return false
	}
	t.split(matrix.Strips, rows/64, func(w *worker, from, to int) {
		bags := out.of(w)
		matrix.Columns(&w.Meter, from, to, func(id uint32, keys *idset.Set) { bags.AddSet(w.Scratch, []uint32{id}, keys) })
	})
	return true
}

// project collects the rows of x, which has all the columns, in another layout. If firsts is
// not nil, it takes only the rows whose first column is among them.
func (t *team) project(x *index, rows int64, layout plan.Layout, firsts *idset.Set) *collector {
	out, source := t.passingCollector(layout), x.layout
	keyed := slices.Index(layout.Keys, source.Set) // where the source's set column goes
	if firsts == nil && inverts(layout, source) && t.transpose(x.table, rows, out) {
		return out
	}
	t.split(x.table.Len(), rows, func(w *worker, from, to int) {
		bags, buffer, narrowed := out.of(w), idset.Buffer{Meter: &w.Meter}, idset.Buffer{Meter: &w.Meter}
		row, key := make([]uint32, len(source.Keys)+2), make([]uint32, len(layout.Keys))
		for group := from; group < to; group++ {
			t.run.Poll()
			for place, code := range x.table.Key(group) {
				row[1+source.Keys[place]] = code // row[0] is the zero that stands for NoColumn
			}
			for place, column := range layout.Keys {
				key[place] = row[1+column]
			}
			set := &x.table.Sets[group]
			if firsts != nil && source.Set == 0 {
				set = narrowed.Intersect(set, firsts)
			} else if firsts != nil && !firsts.Has(row[1]) {
				continue
			}
			switch {
			case set.Len() == 0:
			case layout.Set == source.Set:
				bags.AddSet(w.Scratch, key, set)
			case keyed < 0:
				bags.Add(w.Scratch, key, row[1+layout.Set])
			default:
				for _, key[keyed] = range buffer.IDs(set) {
					t.run.Poll()
					bags.Add(w.Scratch, key, row[1+layout.Set])
				}
			}
		}
	})
	return out
}
