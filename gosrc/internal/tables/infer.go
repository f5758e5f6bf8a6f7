package tables

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// typeSet is the types that can hold every cell so far.
type typeSet uint16

// inferable is the types that an undeclared column may get, the preferred first.
var inferable = []core.Type{core.I64, core.U64, core.F64, core.Bool, core.Symbol}

const (
	anyType    = ^typeSet(0)
	onlySymbol = typeSet(1) << core.Symbol
)

func (s typeSet) best() core.Type {
	return inferable[slices.IndexFunc(inferable, func(t core.Type) bool { return s>>t&1 == 1 })]
}

// typesOf returns the types that hold a cell without losing any of it.
func typesOf(c cell) typeSet {
	text, set := c.text, onlySymbol
	digits := strings.TrimPrefix(text, "-")
	switch {
	case len(digits) > 1 && digits[0] == '0' && isDigit(digits[1]), strings.HasPrefix(text, "+"): // codes and telephone numbers
	case digits != "" && allDigits(digits):
		const exactInFloat = 15 // digits
		if len(digits) <= exactInFloat {
			set |= 1 << core.F64
		}
		for _, t := range []core.Type{core.I64, core.U64} {
			if _, ok := parseInteger(t, text); ok {
				set |= 1 << t
			}
		}
	case strings.EqualFold(text, "true") || strings.EqualFold(text, "false"):
		set |= 1 << core.Bool
	case digits != "" && (!isLetter(digits[0]) || strings.IndexByte("nNiI", digits[0]) >= 0):
		if _, _, ok := parseScalar(core.F64, text); ok {
			set |= 1 << core.F64
		}
	}
	return set
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// guess returns a schema that holds most of the first rows, so that a header stands out.
func (s *textSource) guess(d dialect, arity int) Schema {
	schema := Schema{Names: make([]string, arity), Types: make([]core.Type, arity)}
	rows := s.sample(d, false).rows
	if len(rows) > 1 {
		rows = rows[(len(rows)+1)/2:]
	}
	for i := range schema.Types {
		set := anyType
		for _, row := range rows {
			if i < row.width() && !isMissing(row.cells[i].text) {
				set &= typesOf(row.cells[i])
			}
		}
		if schema.Types[i] = set.best(); schema.Types[i].Integer() {
			schema.Types[i] = core.F64
		}
	}
	return schema
}

// evidence is what the cells of one column say about its type.
type evidence struct {
	types   typeSet
	numbers int
	word    int // the offset plus one of the first cell that is no number
}

func (s *textSource) Types(run *core.Run, arity int) ([]core.Type, bool) {
	l := s.detect(func(d dialect) Schema { return s.guess(d, arity) })
	if l.fault != nil || len(l.rows) > 0 && !slices.ContainsFunc(l.rows, func(row sampleRow) bool { return row.width() == l.width }) {
		return nil, false
	}
	// Quotes mark text, unless the header has them too and so every cell might.
	quotesTell := l.header != nil && s.Text[s.start] != '"' || slices.ContainsFunc(l.rows, func(row sampleRow) bool {
		return !allOf(row.cells[:row.width()], func(c cell) bool { return c.quoted })
	})
	chunks := cutChunks(s.Text, l.start)
	lines := countLines(run, s.Text, chunks)
	found := make(map[*chunk][]evidence, len(chunks))
	for i := range chunks {
		found[&chunks[i]] = make([]evidence, arity)
	}
	s.eachChunk(run, chunks, false, func(_ int, c *chunk) { s.gather(l, c, quotesTell, found[c]) })
	types := make([]core.Type, arity)
	for i := range types {
		all := evidence{types: anyType}
		for j := range slices.Backward(chunks) {
			e := found[&chunks[j]][i]
			if all.types, all.numbers = all.types&e.types, all.numbers+e.numbers; e.word > 0 {
				all.word = e.word
			}
		}
		if types[i] = all.types.best(); types[i] == core.Symbol && all.word > 0 && 2*all.numbers > lines {
			run.Warn(s.locate(fault{all.word - 1, core.Errorf(core.Input, "%s is mostly numbers, but this cell makes it a column of symbols", l.label(l.schema, i)).
				Fix("correct the cell, or declare the relation's types with pred")}))
		}
	}
	return types, true
}

// gather leaves wrong rows for read to report.
func (s *textSource) gather(l *layout, c *chunk, quotesTell bool, columns []evidence) {
	for i := range columns {
		columns[i] = evidence{types: anyType}
	}
	var r record
	for c.stop = c.start; c.stop < c.end; {
		var isRow bool
		if c.stop, isRow = l.next(s.Text, c.stop, &r, c); !isRow || l.shapeFault(&r) != nil {
			continue
		}
		for i := range columns {
			cell, e := r.cells[l.columns[i]], &columns[i]
			types := typesOf(cell)
			if cell.quoted && quotesTell && decimalMark(cell.text) != comma {
				types = onlySymbol
			}
			if e.types &= types; types != onlySymbol {
				e.numbers++
			} else if e.word == 0 {
				e.word = cell.at + 1
			}
		}
	}
}
