package tables

import (
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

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
	file  string // empty for columns in memory
	names []string
	rows  int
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
	loaded := newLoaded(run, chosen.types, s.rows)
	for i, from := range chosen.columns {
		c := converter{run: run, source: s, schema: schema, loaded: loaded, column: &loaded.Rows.Columns[i], label: chosen.label(schema, i)}
		c.convertAll(s.pieces(run, from))
		if chosen.isProbability(i) {
			c.checkProbabilities()
		}
	}
	if chosen.prob {
		loaded.takeProbabilities()
	}
	return loaded
}

func inFile(file string, err *core.Error) *core.Error {
	err.Place.File = file
	return err
}

// converter fills one column of a relation.
type converter struct {
	run    *core.Run
	source *columnSource
	schema Schema
	loaded *Loaded
	column *core.Column
	label  string
	seen   dictionary
}

// spanRows is the work of one task: enough to repay handing it over, little enough to stop promptly.
const spanRows = 1 << 16

// span is some rows of a piece that begins at row offset of its column.
type span struct {
	values           numbers
	offset, from, to int
}

func (c *converter) convertAll(pieces []Column) {
	var spans []span
	offset := 0
	for _, piece := range pieces {
		texts, isTexts := piece.Values.([]string)
		values, size := asNumbers(piece.Values), len(texts)
		if values != nil {
			size = values.len()
		} else if !isTexts {
			c.fail(core.Errorf(core.Input, "%s of the input for %s holds %T", c.label, c.schema.Relation, piece.Values).
				Fix("give numbers, booleans or strings"))
		}
		switch {
		case offset+size > c.source.rows:
		case isTexts:
			c.convertTexts(texts, offset)
		case piece.Dictionary != nil:
			c.convertDictionary(values, piece.Dictionary, offset)
		default:
			for from := 0; from < size; from += spanRows {
				spans = append(spans, span{values, offset, from, min(from+spanRows, size)})
			}
		}
		offset += size
	}
	if offset != c.source.rows {
		c.fail(core.Errorf(core.Input, "%s of the input for %s has %s, and not %d", c.label, c.schema.Relation, plural(offset, "row"), c.source.rows).
			Fix("give columns of one length"))
	}
	c.convertNumbers(spans)
}

func (c *converter) convertNumbers(spans []span) {
	bad := make([]int, len(spans))
	inTurnIf(c.column.Type == core.Term, c.run, len(spans), func(_, i int) {
		bad[i] = spans[i].values.convert(c.column, spans[i].offset, spans[i].from, spans[i].to, c.schema.Pool)
	})
	for i, row := range bad {
		if row >= 0 {
			c.misfit(spans[i].offset+row, fmt.Sprint(spans[i].values.at(row)))
		}
	}
}

// inTurnIf is run.Parallel, or a plain loop if the tasks' order matters.
func inTurnIf(ordered bool, run *core.Run, tasks int, do func(worker, task int)) {
	if !ordered {
		run.Parallel(tasks, do)
		return
	}
	for task := range tasks {
		run.Poll()
		do(0, task)
	}
}

func (c *converter) convertTexts(texts []string, offset int) {
	for i, text := range texts {
		if i%spanRows == 0 {
			c.run.Poll()
		}
		c.column.Narrow[c.textRow(offset+i, text)] = c.encode(offset+i, text)
	}
	c.await(offset, len(texts))
}

func (c *converter) convertDictionary(places numbers, texts []string, offset int) {
	size := places.len()
	if size > 0 && !isText(c.column.Type) {
		c.misfit(offset, "text")
	}
	indexes := core.Column{Type: core.U32, Narrow: c.column.Narrow}
	if bad := places.convert(&indexes, offset, 0, size, nil); bad >= 0 {
		c.cellError(offset+bad, core.Errorf(core.Input, "the value is missing").Fix(fillNulls))
	}
	encoded := make([]uint32, len(texts)) // plus one, once met
	for row := offset; row < offset+size; row++ {
		place := c.column.Narrow[row]
		if int(place) >= len(texts) {
			c.cellError(row, core.Errorf(core.Input, "the dictionary has no entry %d", place).Fix("build the column again"))
		}
		if encoded[place] == 0 {
			c.run.Poll()
			encoded[place] = c.encode(row, texts[place]) + 1
		}
		c.column.Narrow[row] = encoded[place] - 1
	}
	c.await(offset, size)
}

const fillNulls = "a relation has no nulls: drop the row or fill in the value"

// textRow returns row, having checked that its column can hold text.
func (c *converter) textRow(row int, text string) int {
	if !isText(c.column.Type) {
		c.misfit(row, "the text "+quote(text))
	}
	return row
}

// encode returns a term, or a symbol's place in the converter's dictionary.
func (c *converter) encode(row int, text string) uint32 {
	if !utf8.ValidString(text) {
		c.cellError(row, core.Errorf(core.Input, "%s is not UTF-8 text", quote(text)).Fix("decode the bytes first"))
	}
	if c.column.Type == core.Symbol {
		return c.seen.place(c.run, text)
	}
	term, err := parseTerm(c.run, c.schema, text)
	if err != nil {
		c.cellError(row, err)
	}
	return uint32(term)
}

// await leaves rows of symbols for Load to resolve.
func (c *converter) await(offset, size int) {
	for from := offset; c.column.Type == core.Symbol && from < offset+size; from += spanRows {
		c.loaded.pending = append(c.loaded.pending, segment{c.column.Narrow[from:min(from+spanRows, offset+size)], &c.seen})
	}
}

func (c *converter) checkProbabilities() {
	for row, p := range reinterpret[float64](c.column.Wide) {
		if err := checkProbability(p); err != nil {
			c.cellError(row, err)
		}
	}
}

func (c *converter) misfit(row int, value string) {
	err := core.Errorf(core.Input, "%s does not fit %s", value, c.column.Type).Fix("correct the value, or change the column's type in %s", c.schema)
	if c.column.Type == core.Symbol {
		err.Fix("convert the column to strings, or change its type in %s", c.schema)
	}
	c.cellError(row, err)
}

func (c *converter) cellError(row int, err *core.Error) {
	err.Message = fmt.Sprintf("row %d, %s of the input for %s: %s", row, c.label, c.schema.Relation, err.Message)
	c.fail(err)
}

func (c *converter) fail(err *core.Error) { core.Throw(inFile(c.source.file, err)) }

func itoa(n int) string { return strconv.Itoa(n) }
