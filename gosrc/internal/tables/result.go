package tables

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Result is rows on their way out.
type Result struct {
	Names []string
	Rows  *core.Table
	Pool  *core.Pool

	bareFloats bool
}

// Column returns column i. Numbers share the table's memory; symbols and terms come with
// a sorted dictionary of those that occur, terms as source text.
func (r Result) Column(run *core.Run, i int) Column {
	column, rows := &r.Rows.Columns[i], r.Rows.Rows
	out := Column{Name: r.Names[i], Type: column.Type.String()}
	switch column.Type {
	case core.U32:
		out.Values = reinterpret[uint32](column.Narrow[:rows])
	case core.I32:
		out.Values = reinterpret[int32](column.Narrow[:rows])
	case core.F32:
		out.Values = reinterpret[float32](column.Narrow[:rows])
	case core.U64:
		out.Values = reinterpret[uint64](column.Wide[:rows])
	case core.I64:
		out.Values = reinterpret[int64](column.Wide[:rows])
	case core.F64:
		out.Values = reinterpret[float64](column.Wide[:rows])
	case core.Bool:
		values := make([]bool, rows)
		for row := range values {
			values[row] = column.Narrow[row] != 0
		}
		out.Values = values
	default:
		out.Values, out.Dictionary = r.encode(run, column.Type, column.Narrow[:rows])
	}
	return out
}

func (r Result) encode(run *core.Run, t core.Type, ids []uint32) (places []uint32, texts []string) {
	places = make([]uint32, len(ids))
	if len(ids) == 0 {
		return places, []string{}
	}
	lowest := slices.Min(ids)
	placeOf := make([]uint32, slices.Max(ids)-lowest+1)
	var distinct []core.Value
	for _, id := range ids {
		if placeOf[id-lowest] == 0 {
			placeOf[id-lowest], distinct = 1, append(distinct, core.Value(id))
		}
	}
	core.SortValues(run, r.Pool, t, distinct, func(v core.Value) core.Value { return v })
	texts = make([]string, len(distinct))
	for place, id := range distinct {
		run.Poll()
		placeOf[uint32(id)-lowest], texts[place] = uint32(place), r.text(t, id)
	}
	for row, id := range ids {
		places[row] = placeOf[id-lowest]
	}
	return places, texts
}

// text returns a symbol's own text, or any other value as source text.
func (r Result) text(t core.Type, v core.Value) string {
	if t == core.Symbol {
		return r.Pool.Text(v)
	}
	return r.Pool.Format(t, v)
}
