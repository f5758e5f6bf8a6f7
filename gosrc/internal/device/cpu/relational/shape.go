package relational

import (
	"iter"
	"math"
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

const (
	// sampledGroups is about how many groups are read to estimate the values of a column.
	sampledGroups = 1 << 11
	// recountGrowth is the factor by which a store must grow for its statistics to be gathered again.
	recountGrowth = 1.5
)

// shape returns the statistics of the store. Later versions of a relation inherit them.
func (s *store) shape(t *team) plan.Shape {
	if s.counted == nil || float64(s.rows) > recountGrowth*s.counted.Rows {
		if s.counted = t.count(s.groups, s.rows); s.frozen {
			s.origin.counted.Store(s.counted)
		}
	}
	return s.counted.Expecting(s.rows)
}

func (t *team) count(x *index, rows int64) *plan.Shape {
	table := x.table
	shape := &plan.Shape{Rows: float64(rows), Set: x.layout.Set, Distinct: make([]float64, table.Width+1)}
	if rows == 0 || x.layout.Set == plan.NoColumn {
		return shape
	}
	var sample []int // chosen by key, since the order of groups depends on the threads
	var largest, sampledRows int
	skip := bits.Len(uint(table.Len() / sampledGroups))
	for group := range table.Sets {
		t.run.Poll()
		n := table.Sets[group].Len()
		if largest = max(largest, n); idset.Hash(table.Key(group))>>(64-skip) == 0 {
			sample, sampledRows = append(sample, group), sampledRows+n
		}
	}
	shape.Largest = float64(largest)
	for _, column := range x.layout.Keys {
		if shape.Distinct[column] = float64(table.Len()); table.Width > 1 {
			shape.Distinct[column] = extrapolate(t.columnSet(x, column, slices.Values(sample)), len(sample), float64(table.Len()))
		}
	}
	values := t.columnSet(x, x.layout.Set, slices.Values(sample))
	shape.Distinct[x.layout.Set] = max(shape.Largest, extrapolate(values, sampledRows, shape.Rows))
	return shape
}

// extrapolate estimates the distinct codes among a total from those seen in a sample: no more
// if they mostly repeat, in proportion if they never do, and never beyond their range.
func extrapolate(seen *idset.Set, sampled int, total float64) float64 {
	if sampled == 0 {
		return total
	}
	low, high := seen.Bounds()
	n := float64(seen.Len())
	return min(n*math.Pow(total/float64(sampled), n/float64(sampled)), float64(high-low)+1)
}

// columnSet returns the codes that some groups have in a column, in storage of their own.
func (t *team) columnSet(x *index, column int, groups iter.Seq[int]) *idset.Set {
	w, place := t.lead(), slices.Index(x.layout.Keys, column)
	for group := range groups {
		if place < 0 {
			w.Union.Add(&w.Meter, &x.table.Sets[group])
		} else {
			w.Union.AddIDs(&w.Meter, x.table.Key(group)[place:place+1])
		}
	}
	return w.Union.Take(&idset.Buffer{Meter: &w.Meter})
}

// distinct lists the codes in a column, ascending.
func (t *team) distinct(x *index, column int) []uint32 {
	return (&idset.Buffer{Meter: &t.lead().Meter}).IDs(t.columnSet(x, column, t.allGroups(x)))
}

func (t *team) allGroups(x *index) iter.Seq[int] {
	return func(yield func(int) bool) {
		for group := 0; group < x.table.Len() && yield(group); group++ {
			t.run.Poll()
		}
	}
}
