package core

import "slices"

// Column holds values of one type in their native layout, so that it can be
// shared with array libraries: in Wide if the type is wide, and else in Narrow.
type Column struct {
	Type   Type
	Narrow []uint32
	Wide   []uint64
}

// At returns the value in a row.
func (c *Column) At(row int) Value {
	if c.Type.Wide() {
		return Value(c.Wide[row])
	}
	return Value(c.Narrow[row])
}

// Append adds a value.
func (c *Column) Append(v Value) {
	if c.Type.Wide() {
		c.Wide = append(c.Wide, uint64(v))
	} else {
		c.Narrow = append(c.Narrow, uint32(v))
	}
}

// Table is a list of rows in host memory, stored by column. It may hold
// duplicates. Rows is kept apart because a table may have no columns.
type Table struct {
	Columns []Column
	Rows    int
	// Remote, if not nil, stands for values that lie on a device, and Columns have only their types.
	// Such a table passes only between a device.Exporter and the caller that chose it.
	Remote any
}

// NewTable returns an empty table.
func NewTable(types []Type) *Table {
	t := &Table{Columns: make([]Column, len(types))}
	for i, each := range types {
		t.Columns[i].Type = each
	}
	return t
}

// Types returns the type of each column.
func (t *Table) Types() []Type {
	types := make([]Type, len(t.Columns))
	for i := range t.Columns {
		types[i] = t.Columns[i].Type
	}
	return types
}

// Append adds a row.
func (t *Table) Append(row []Value) {
	for i := range t.Columns {
		t.Columns[i].Append(row[i])
	}
	t.Rows++
}

// Row appends the values of a row to dst.
func (t *Table) Row(dst []Value, row int) []Value {
	for i := range t.Columns {
		dst = append(dst, t.Columns[i].At(row))
	}
	return dst
}

// Bytes is the memory that the values take.
func (t *Table) Bytes() int64 {
	total := 0
	for _, c := range t.Columns {
		total += 4*len(c.Narrow) + 8*len(c.Wide)
	}
	return int64(total)
}

// Concatenate returns a new table with the rows of a and then those of b, which has the same types.
func Concatenate(a, b *Table) *Table {
	both := NewTable(a.Types())
	for i := range both.Columns {
		both.Columns[i].Narrow = slices.Concat(a.Columns[i].Narrow, b.Columns[i].Narrow)
		both.Columns[i].Wide = slices.Concat(a.Columns[i].Wide, b.Columns[i].Wide)
	}
	both.Rows = a.Rows + b.Rows
	return both
}
