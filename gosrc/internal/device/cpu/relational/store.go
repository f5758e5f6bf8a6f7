package relational

import (
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// index is a table over a relation. Most hold its rows in a layout, and none has an empty set.
// A directory instead maps a part of another table's keys to the numbers of its groups.
type index struct {
	table  *idset.Table
	layout plan.Layout

	of     *idset.Table // for a directory, the other table
	places []int        // the places of its keys that are the directory's
	listed int          // how many of its groups are in the directory
}

func (x *index) serves(want *index) bool {
	return x.of == want.of && x.layout.Equal(want.layout) && slices.Equal(x.places, want.places)
}

// store is a relation as one job sees it. Its tables stay in place as it changes, so
// compiled rules point straight at them, and every index that was asked for is kept true.
type store struct {
	groups  *index // all the columns
	indexes []*index
	rows    int64
	counted *plan.Shape // nil, or its statistics when it had no more rows than now
	origin  *relation   // what it started as, if anything
	frozen  bool        // it is the origin, and shares indexes with it through the cache
}

func newStore(layout plan.Layout) *store {
	return &store{groups: &index{table: idset.NewTable(len(layout.Keys)), layout: layout}}
}

// view returns a store that only reads r.
func view(r *relation) *store {
	r.groups.table.Restore()
	return &store{groups: r.groups, rows: r.rows, counted: r.counted.Load(), origin: r, frozen: true}
}

// thaw returns a store that starts with the rows and the indexes of r, and borrows their storage.
// No view of r that was made before may be read again.
func (t *team) thaw(r *relation) *store {
	s := view(r)
	s.groups, s.frozen = &index{table: t.fork(r.groups.table), layout: r.groups.layout}, false
	heirs := map[*idset.Table]*idset.Table{r.groups.table: s.groups.table}
	for _, x := range t.engine.cache.all(r) {
		heir := *x
		heir.table, heir.of = t.fork(x.table), heirs[x.of]
		heirs[x.table], s.indexes = heir.table, append(s.indexes, &heir)
	}
	return s
}

func (t *team) fork(table *idset.Table) *idset.Table {
	heir := table.Fork()
	t.heirs = append(t.heirs, heir)
	return heir
}

// index returns the table that holds the store in a layout.
func (s *store) index(t *team, layout plan.Layout) *idset.Table {
	if layout.Equal(s.groups.layout) {
		return s.groups.table
	}
	return s.obtain(t, &index{layout: layout}, len(layout.Keys))
}

// directory returns the table that finds the groups of one of the store's tables by some places of their keys.
func (s *store) directory(t *team, of *idset.Table, places []int) *idset.Table {
	return s.obtain(t, &index{of: of, places: places}, len(places))
}

func (s *store) obtain(t *team, want *index, width int) *idset.Table {
	if at := slices.IndexFunc(s.indexes, want.serves); at >= 0 {
		return s.indexes[at].table
	}
	var x *index
	if s.frozen {
		x = t.engine.cache.find(s.origin, want)
	}
	if x == nil {
		before := t.charged()
		x, want.table = want, idset.NewTable(width)
		x.fill(t, s)
		if s.frozen && t.engine.cache.offer(&t.lead().Meter, s.origin, x) {
			t.recount(before)
		} else if s.frozen {
			t.lasting += x.table.Bytes()
		}
	}
	x.table.Restore()
	s.indexes = append(s.indexes, x)
	return x.table
}

// fill gives an empty index the rows of s, or brings a directory up to date.
func (x *index) fill(t *team, s *store) {
	if x.of == nil {
		t.copyRows(x, s)
		return
	}
	w, key := t.lead(), make([]uint32, len(x.places))
	for ; x.listed < x.of.Len(); x.listed++ {
		t.run.Poll()
		whole := x.of.Key(x.listed)
		for i, place := range x.places {
			key[i] = whole[place]
		}
		group, number := x.table.Group(&w.Meter, key), idset.Single(uint32(x.listed))
		w.Grow(&x.table.Sets[group], &number)
	}
}

// put adds a group that the store lacks, with a sealed set.
func (s *store) put(m *idset.Meter, key []uint32, set idset.Set) {
	group := s.groups.table.Group(m, key)
	s.groups.table.Sets[group] = set
	s.rows += int64(set.Len())
}

// clear empties the store. Whoever fills its groups again must call reindex.
func (s *store) clear() {
	s.groups.table.Reset()
	s.rows, s.counted = 0, nil
}

func (s *store) reindex(t *team) {
	for _, x := range s.indexes {
		x.table.Reset()
		x.listed = 0
		x.fill(t, s)
	}
}

// absorb adds the rows of a store in the same layout, none of which s has.
func (s *store) absorb(t *team, fresh *store) {
	s.merge(t, fresh.groups.table, fresh.rows)
	s.rows += fresh.rows
	s.extendIndexes(t, fresh)
}

// add gives the groups one row, and reports whether it is new. The caller must extend the
// indexes, and may add only a few distinct codes.
func (s *store) add(w *worker, key []uint32, code uint32) bool {
	table, one := s.groups.table, idset.Single(code)
	if table.Get(key).Has(code) {
		return false
	}
	group := table.Group(&w.Meter, key)
	if set := &table.Sets[group]; !w.GrowShared(set, &one, true) {
		w.Grow(set, &one)
	}
	s.rows++
	return true
}

// extendIndexes gives the indexes some rows that the groups have gained.
func (s *store) extendIndexes(t *team, fresh *store) {
	for _, x := range s.indexes {
		if x.of != nil {
			x.fill(t, s)
			continue
		}
		more := fresh.index(t, x.layout)
		for group := range more.Sets {
			t.run.Poll()
			x.table.ExpectSets(&t.lead().Meter, &more.Keys, group)
			x.table.Add(t.lead().Scratch, more.Key(group), &more.Sets[group])
		}
	}
}

// merge adds the groups of more, none of whose rows the store has.
func (s *store) merge(t *team, more *idset.Table, rows int64) {
	into, lead := s.groups.table, t.lead()
	if into.Len() == 0 && more.Len() > 1 {
		*into = *more.Clone(&lead.Meter)
		return
	}
	parallel := t.shares(rows)
	var later [][2]int32 // groups of the store and of more
	for group := range more.Sets {
		if t.run.Poll(); parallel {
			into.Expect(&lead.Meter, &more.Keys, group)
		} else {
			into.ExpectSets(&lead.Meter, &more.Keys, group)
		}
		switch at := into.Group(&lead.Meter, more.Key(group)); {
		case s.origin != nil && lead.GrowShared(&into.Sets[at], &more.Sets[group], false):
		case parallel && into.Sets[at].Len() > 0:
			later = append(later, [2]int32{int32(at), int32(group)})
		default:
			lead.Grow(&into.Sets[at], &more.Sets[group])
		}
	}
	if later != nil {
		s.growAll(t, more, later, rows)
	}
}

func (s *store) growAll(t *team, more *idset.Table, pairs [][2]int32, rows int64) {
	t.split(len(pairs), rows, func(w *worker, from, to int) {
		for _, pair := range pairs[from:to] {
			t.run.Poll()
			w.Grow(&s.groups.table.Sets[pair[0]], &more.Sets[pair[1]])
		}
	})
}

// bytes is the memory that a store, which may be nil, holds.
func (s *store) bytes() int64 {
	if s == nil {
		return 0
	}
	total := s.groups.table.Bytes()
	for _, x := range s.indexes {
		total += x.table.Bytes()
	}
	return total
}
