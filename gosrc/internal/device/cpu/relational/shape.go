package relational

import (
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// maxCountedRows is the most rows whose set column is counted exactly. Beyond it, the
// range of its codes, which are dense, stands in.
const maxCountedRows = 1 << 18

// shape returns the statistics of the store. They depend only on its rows and its layout.
func (s *store) shape(t *team) plan.Shape {
	if s.frozen {
		if known := s.origin.shape.Load(); known != nil {
			return *known
		}
	}
	x := s.groups
	shape := plan.Shape{Rows: float64(s.rows), Set: x.layout.Set, Distinct: make([]float64, len(x.layout.Keys)+1)}
	if s.rows > 0 && x.layout.Set != plan.NoColumn {
		for _, column := range x.layout.Keys {
			if shape.Distinct[column] = float64(x.table.Len()); x.table.Width > 1 {
				shape.Distinct[column] = float64(t.columnSet(x, column).Len())
			}
		}
		for i := range x.table.Sets {
			shape.Largest = max(shape.Largest, float64(x.table.Sets[i].Len()))
		}
		shape.Distinct[x.layout.Set] = t.setValues(x, s.rows)
	}
	if s.frozen {
		s.origin.shape.Store(&shape)
	}
	return shape
}

func (t *team) setValues(x *index, rows int64) float64 {
	if rows <= maxCountedRows {
		return float64(t.columnSet(x, x.layout.Set).Len())
	}
	low, high := ^uint32(0), uint32(0)
	for i := range x.table.Sets {
		least, greatest := x.table.Sets[i].Bounds()
		low, high = min(low, least), max(high, greatest)
	}
	return float64(min(rows, int64(high-low)+1))
}

// columnSet returns the codes in a column, in storage of their own.
func (t *team) columnSet(x *index, column int) *idset.Set {
	w, place := t.lead(), slices.Index(x.layout.Keys, column)
	for group := range x.table.Sets {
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
	return (&idset.Buffer{Meter: &t.lead().Meter}).IDs(t.columnSet(x, column))
}
