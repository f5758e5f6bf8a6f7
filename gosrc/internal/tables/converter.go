package tables

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"pyxlog/gosrc/internal/core"
)

// converter fills one column of a relation.
type converter struct {
	run    *core.Run
	source *columnSource
	schema Schema
	loaded *Loaded
	index  int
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
		if bad, ok := piece.Values.(badCell); ok {
			c.cellError(offset+bad.row, bad.err)
		}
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
	if c.column.Type == core.Term && len(spans) > 0 {
		if _, err := c.schema.ParseTerm(c.index, "0"); err != nil {
			c.cellError(spans[0].offset, core.Errorf(core.Input, "a number is no list or compound").Fix("declare the column term"))
		}
	}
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
		c.run.Poll()
		set(c.column, offset+i, c.encode(offset+i, text))
	}
	c.await(offset, len(texts))
}

func (c *converter) convertDictionary(indexes numbers, texts []string, offset int) {
	places := core.Column{Type: core.U32, Narrow: allocate[uint32](c.run, indexes.len())}
	defer c.run.Release(4 * int64(indexes.len()))
	bad := indexes.convert(&places, 0, 0, indexes.len(), nil)
	values, met := make([]core.Value, len(texts)), make([]bool, len(texts))
	for i, place := range places.Narrow {
		if i == bad || int(place) >= len(texts) {
			c.cellError(offset+i, core.Errorf(core.Input, "the dictionary has no entry %v", indexes.at(i)).Fix("build the column again"))
		}
		if !met[place] {
			c.run.Poll()
			values[place], met[place] = c.encode(offset+i, texts[place]), true
		}
		set(c.column, offset+i, values[place])
	}
	c.await(offset, indexes.len())
}

// encode reads text as a value of the column's type, but a symbol as its place in the converter's dictionary.
func (c *converter) encode(row int, text string) core.Value {
	if !utf8.ValidString(text) {
		c.cellError(row, core.Errorf(core.Input, "%s is not UTF-8 text", quote(text)).Fix("decode the bytes first"))
	}
	switch t := c.column.Type; t {
	case core.Symbol:
		return core.Value(c.seen.place(c.run, text))
	case core.Term:
		term, err := parseTerm(c.schema, c.index, text)
		if err != nil {
			c.cellError(row, err)
		}
		return term
	default:
		v, _, ok := parseScalar(t, text)
		if !ok || strings.Contains(text, ",") {
			c.misfit(row, quote(text))
		}
		return v
	}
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
		err = err.Fix("convert the column to strings, or change its type in %s", c.schema)
	}
	c.cellError(row, err)
}

func (c *converter) cellError(row int, err *core.Error) {
	err.Message = fmt.Sprintf("row %d, %s of the input for %s: %s", row+1, c.label, c.schema.Relation, err.Message)
	c.fail(err)
}

func (c *converter) fail(err *core.Error) { core.Throw(inFile(c.source.file, err)) }
