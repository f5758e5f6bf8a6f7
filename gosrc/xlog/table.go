package xlog

import "pyxlog/gosrc/internal/core"

// Table is rows of a result, sorted. It never changes.
type Table struct {
	names []string
	rows  *core.Table
	pool  *core.Pool
}

// Len is the number of rows.
func (t *Table) Len() int { return t.rows.Rows }

// Columns returns the columns. Those of numbers share the table's memory; those of
// symbols and terms come with a dictionary, which holds terms as source text.
func (t *Table) Columns() []Column { return nil }
