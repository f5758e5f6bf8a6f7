package tables

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Column is the values of one column.
type Column struct {
	Name string
	Type string // "u32" to "symbol", or "term"; in an input, only "term" counts, for an undeclared relation
	// Values is a slice of any Go number type, of bool or of string. With a Dictionary,
	// it is a []uint32 of places in that.
	Values     any
	Dictionary []string
}

// columnSource is an input that is stored by column, in pieces.
type columnSource struct {
	file   string // empty for columns in memory
	format string // of the file
	names  []string
	rows   int
	// pieces returns a column's values in order. Only selected columns are asked for.
	pieces func(run *core.Run, column int) []Column
	// natural returns the type that holds a column's values.
	natural func(column int) core.Type
}

// FromColumns returns the source whose columns these are, each with that many rows.
func FromColumns(columns []Column, rows int) Source {
	s := &columnSource{
		rows:    rows,
		pieces:  func(_ *core.Run, i int) []Column { return columns[i : i+1] },
		natural: func(i int) core.Type { return columns[i].natural() },
	}
	for _, column := range columns {
		s.names = append(s.names, column.Name)
	}
	return s
}

// Select returns the columns that a schema takes, in its order. It reports false where reading
// them would do more than convert their values: fail, warn, or find probabilities.
func Select(columns []Column, schema Schema) (selected []Column, ok bool) {
	names := FromColumns(columns, 0).(*columnSource).names
	chosen, ok := selectColumns(names, schema)
	if !ok || chosen.prob || chosen.misplacedName(names, schema) != nil {
		return nil, false
	}
	for _, i := range chosen.columns {
		selected = append(selected, columns[i])
	}
	return selected, true
}

func (c Column) natural() core.Type {
	if values := asNumbers(c.Values); values != nil && c.Dictionary == nil {
		return values.natural()
	}
	if c.Type == core.Term.String() {
		return core.Term
	}
	return core.Symbol
}

func (s *columnSource) Arity() int { return len(s.names) - min(len(findName(s.names, probName)), 1) }

// shapeless reports whether the input is an empty list, which fits every relation.
func (s *columnSource) shapeless() bool { return s.rows == 0 && len(s.names) == 0 }

func (s *columnSource) Types(_ *core.Run, arity int) ([]core.Type, bool) {
	types := slices.Repeat([]core.Type{core.I64}, arity)
	chosen, ok := selectColumns(s.names, Schema{Names: make([]string, arity), Types: types})
	for i := 0; ok && i < arity; i++ {
		types[i] = s.natural(chosen.columns[i])
	}
	return types, ok || s.shapeless()
}

func (s *columnSource) read(run *core.Run, schema Schema) *Loaded {
	if s.file != "" {
		defer blameFile(s.file, s.format)
	}
	if s.shapeless() {
		return newLoaded(run, schema.Types, 0)
	}
	chosen, ok := selectColumns(s.names, schema)
	if !ok {
		core.Throw(inFile(s.file, widthError(s.names, slices.Max(append([]string{""}, s.names...)) != "", schema)))
	}
	if warning := chosen.misplacedName(s.names, schema); warning != nil {
		run.Warn(inFile(s.file, warning))
	}
	loaded := &Loaded{Rows: core.NewTable(chosen.types)}
	loaded.Rows.Rows = s.rows
	for i, from := range chosen.columns {
		c := converter{run: run, source: s, schema: schema, index: i, column: &loaded.Rows.Columns[i], label: chosen.label(schema, i)}
		pieces := s.pieces(run, from)
		if schema.Borrow && len(pieces) == 1 && pieces[0].lend(c.column, s.rows) {
			continue
		}
		loaded.pending = append(loaded.pending, c.convertAll(pieces)...)
		if chosen.isProbability(i) {
			c.checkProbabilities()
		}
	}
	if chosen.prob {
		loaded.takeProbabilities()
	}
	return loaded
}

// lend makes c's values those of a column, if they are so many integers of its type. Floats
// are never lent, since their NaNs must be made alike.
func (c Column) lend(to *core.Column, rows int) bool {
	if values := asNumbers(c.Values); values == nil || c.Dictionary != nil || values.len() != rows || c.natural() != to.Type {
		return false
	}
	switch values := c.Values.(type) {
	case []uint32:
		to.Narrow = values
	case []int32:
		to.Narrow = reinterpret[uint32](values)
	case []uint64:
		to.Wide = values
	case []int64:
		to.Wide = reinterpret[uint64](values)
	default:
		return false
	}
	return true
}

func inFile(file string, err *core.Error) *core.Error {
	err.Place.File = file
	return err
}

// stream stands for the values of a piece that is decoded only as it is converted.
type stream struct {
	rows int
	// read passes the values to take, some at a time, which last until it returns. They have one Dictionary at most.
	read func(buffers *streamBuffers, take func(Column))
}

// streamBuffers is memory for the values that a stream passes on now, and for those that it needs to its end.
type streamBuffers struct{ brief, lasting scratch }

// badCell stands for the values of a piece that has one which no column can hold.
type badCell struct {
	row int
	err *core.Error
}

const fillNulls = "a relation has no nulls: drop the row or fill in the value"

func nullError() *core.Error { return core.Errorf(core.Input, "the value is null").Fix(fillNulls) }

func nullAt(row int) Column { return Column{Values: badCell{row, nullError()}} }
