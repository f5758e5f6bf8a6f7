package main

import (
	"slices"

	"pyxlog/gosrc/xlog"
)

// input is rows for a relation, in a request: a file, an Arrow table, a matrix, or columns.
type input struct {
	Relation string        `json:"relation"`
	Path     string        `json:"path"`
	Header   string        `json:"header"`
	Matrix   *buffer       `json:"matrix"` // a row for each row; with one axis, a single column
	Arrow    *handle       `json:"arrow"`  // from xlog_arrow_import
	Columns  []inputColumn `json:"columns"`
	Rows     int           `json:"rows"` // of a table without columns
}

type inputColumn struct {
	Name       string  `json:"name"`
	Values     buffer  `json:"values"`
	Dictionary *buffer `json:"dictionary"` // if not null, a list of texts, in which the values are uint32 places
}

// inputs returns views of the caller's tables.
func (j *job) inputs(inputs []input) []xlog.Input {
	var views []xlog.Input
	for _, in := range inputs {
		view := xlog.Input{Relation: in.Relation, Path: in.Path, Header: in.Header, Rows: max(in.Rows, 0)}
		if in.Arrow != nil {
			view.Arrow = &object[*arrowTable](j, *in.Arrow).ArrowTable
		}
		if in.Matrix != nil {
			view.Columns, view.Rows = j.matrixColumns(in.Relation, j.tensor(*in.Matrix))
		}
		for i, column := range in.Columns {
			view.Columns = append(view.Columns, j.column(in.Relation, column))
			rows := j.tensor(column.Values).len()
			if len(view.Columns) > 1 && rows != view.Rows {
				check(inputError("column %d of the input %s has %d rows, and those before it have %d", i+1, in.Relation, rows, view.Rows))
			}
			view.Rows = rows
		}
		views = append(views, view)
	}
	return views
}

// maxMatrixColumns is far above the arity of any predicate. A wider matrix has been transposed.
const maxMatrixColumns = 1 << 16

func (j *job) matrixColumns(relation string, t tensor) (columns []xlog.Column, rows int) {
	switch {
	case len(t.shape) == 1:
		return []xlog.Column{{Values: j.cells(t)}}, t.shape[0]
	case len(t.shape) != 2 || t.shape[1] > maxMatrixColumns:
		check(inputError("the input %s has the shape %v", relation, t.shape).Fix("pass an array of rows by columns"))
	}
	for i := range t.shape[1] {
		columns = append(columns, xlog.Column{Values: j.cells(t.column(i))})
	}
	return columns, t.shape[0]
}

func (j *job) column(relation string, c inputColumn) xlog.Column {
	t := j.tensor(c.Values)
	if len(t.shape) != 1 {
		check(inputError("a column of the input %s has the shape %v", relation, t.shape).Fix("a column has one axis"))
	}
	if c.Dictionary == nil {
		return xlog.Column{Name: c.Name, Values: j.cells(t)}
	}
	texts := j.texts(*c.Dictionary)
	places, ok := j.values(t)(j).([]uint32)
	if !ok || len(places) > 0 && int(slices.Max(places)) >= len(texts) {
		check(inputError("a column of the input %s does not hold uint32 places in its dictionary", relation))
	}
	return xlog.Column{Name: c.Name, Values: places, Dictionary: texts}
}
