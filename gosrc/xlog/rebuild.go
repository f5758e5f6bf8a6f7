package xlog

import (
	"context"
	"fmt"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// NewTable is the inverse of Table.Columns: it copies columns, each with its Name and Type, and keeps the order of their rows.
func NewTable(ctx context.Context, columns []Column, rows int) (table *Table, err error) {
	names, types, unnamed := make([]string, len(columns)), make([]string, len(columns)), make([]Column, len(columns))
	for i, column := range columns {
		if _, known := core.TypeNamed(column.Type); !known {
			return nil, core.Errorf(core.Input, "there is no type %q", column.Type)
		}
		names[i], types[i], unnamed[i] = column.Name, column.Type, Column{Values: column.Values, Dictionary: column.Dictionary}
	}
	p, err := Compile(ctx, fmt.Appendf(nil, "pred rows(%s).", strings.Join(types, ", ")), Options{})
	if err != nil {
		return nil, err
	}
	err = p.call(ctx, func(run *core.Run) error {
		all, err := p.loadAll(run, []Input{{Relation: "rows", Columns: unnamed, Rows: rows}})
		if err == nil {
			table = p.table(names, all[0].rows)
		}
		return err
	})
	return table, err
}
