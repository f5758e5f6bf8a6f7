package tables

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 20

// layout is how a text file holds a relation's rows.
type layout struct {
	dialect
	selection
	schema   Schema
	width    int      // cells in a row, without empty ones at its end
	header   []string // nil if there is none
	start    int      // the offset of the first row
	rows     []sampleRow
	fault    *fault // set if the file cannot be read this way
	warnings []fault
}

// positional returns the layout with no header.
func positional(s sample, schema Schema, start int) *layout {
	l := &layout{dialect: s.dialect, schema: schema, width: len(schema.Types), start: start, rows: s.rows}
	l.selection, _ = selectColumns(make([]string, l.width), schema)
	return l
}

// arrange finds the title and the header, if any, of a sample that begins at start.
func arrange(text string, start int, s sample, schema Schema, header Header) *layout {
	l := positional(s, schema, start)
	if header == NoHeader || len(s.rows) == 0 {
		return l
	}
	top := s.rows[:min(len(s.rows), maxTitleRows)]
	if l.useNamedHeader(top, s.width) || l.useCommentedHeader(s.commentedHeaders(text), header) {
		return l
	}
	at := l.skipTitle(top, s.width)
	switch row := top[at]; {
	case header == HasHeader || l.looksLikeHeader(at):
		l.useHeader(&row.record, at+1)
	case at > 0 && row.afterBlank:
		l.warn(top[0].start, core.Errorf(core.Input, "the text above the empty line was taken for a title").Fix("start it with # to say so"))
		l.start, l.rows = row.start, l.rows[at:]
		fallthrough
	case at == 0:
		if !slices.ContainsFunc(l.types, func(t core.Type) bool { return !isText(t) }) {
			l.warn(row.start, core.Errorf(core.Input, "nothing tells whether this row is a header, so it was read as data").
				Fix("say which with --header yes or --header no, or give the declared columns the header's names"))
		}
	}
	return l
}

func (l *layout) warn(at int, warning *core.Error) {
	l.warnings = append(l.warnings, fault{at, warning})
}

// useNamedHeader looks for a row with the declared names, or with "prob", above any data.
func (l *layout) useNamedHeader(top []sampleRow, width int) bool {
	for i, row := range top {
		if chosen, _ := selectColumns(row.texts(), l.schema); chosen.byName || chosen.prob {
			l.useHeader(&row.record, i+1)
			return true
		}
		setApart := row.width() < width || i+1 < len(top) && top[i+1].afterBlank
		if l.fits(&row.record) && (l.holdsNumber(&row.record) || !setApart) {
			break
		}
	}
	return false
}

// useCommentedHeader takes a comment for the header if it has the declared names, or
// if a header was promised and the first row is plainly none.
func (l *layout) useCommentedHeader(comments []record, header Header) bool {
	first := l.rows[0]
	for _, comment := range slices.Backward(comments) {
		chosen, _ := selectColumns(comment.texts(), l.schema)
		if chosen.byName || chosen.prob || header == HasHeader && l.holdsNumber(&first.record) {
			l.useHeader(&comment, 0)
			return true
		}
	}
	return false
}

// useHeader makes r the header, and leaves the sample's rows from next on as data.
func (l *layout) useHeader(r *record, next int) {
	l.header, l.start, l.rows, l.fault = r.texts(), r.end, l.rows[next:], r.fault
	if len(l.header) < l.width { // too short to name the columns, but no row either
		return
	}
	chosen, ok := selectColumns(l.header, l.schema)
	if !ok {
		l.fault = &fault{r.start, widthError(l.header, true, l.schema)}
		return
	}
	l.selection, l.width = chosen, len(l.header)
	if warning := chosen.misplacedName(l.header, l.schema); warning != nil {
		l.warn(r.start, warning)
	}
}

// skipTitle returns the first row below the title. A title's rows are narrower than
// the table, or an empty line sets them off from a header; none of them could be data.
func (l *layout) skipTitle(top []sampleRow, width int) int {
	at := 0
	for at+1 < len(top) && top[at].width() < width && !l.fits(&top[at].record) && !startsLikeNumber(top[at].cells[0].text) {
		at++
	}
	for i := at; i+1 < len(top) && (!l.fits(&top[i].record) || !l.holdsNumber(&top[i].record)); i++ {
		if top[i+1].afterBlank && l.namesNumbers(&top[i+1].record) {
			return i + 1
		}
	}
	if at > 0 && !top[at].afterBlank && !l.looksLikeHeader(at) && l.namesNumbers(&top[at-1].record) {
		return at - 1
	}
	return at
}

// looksLikeHeader reports whether a row has words in its number columns, or is the only one not quoted.
func (l *layout) looksLikeHeader(at int) bool {
	quoted := func(c cell) bool { return c.quoted }
	bare := func(row sampleRow) bool { return !allOf(row.cells[:row.width()], quoted) }
	row, below := l.rows[at], l.rows[at+1:]
	return l.namesNumbers(&row.record) ||
		!l.holdsNumber(&row.record) && len(below) > 0 && !slices.ContainsFunc(row.cells, quoted) && !slices.ContainsFunc(below, bare)
}

func allOf[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}

// namesNumbers reports whether some number column of r holds a word, and none anything like a value.
func (l *layout) namesNumbers(r *record) bool {
	for i, t := range l.schema.Types[:min(len(l.schema.Types), r.width())] {
		if !isText(t) && !isMissing(r.cells[i].text) {
			return !l.holdsNumber(r)
		}
	}
	return false
}

// holdsNumber reports whether a number or bool column of r holds a value, even a spoilt one.
func (l *layout) holdsNumber(r *record) bool {
	for i, t := range l.schema.Types[:min(len(l.schema.Types), r.width())] {
		if text := r.cells[i].text; !isText(t) {
			if _, _, ok := parseScalar(t, text); ok && (t != core.Bool || len(text) > 1) || startsLikeNumber(text) {
				return true
			}
		}
	}
	return false
}

// fits reports whether r can be read as a row.
func (l *layout) fits(r *record) bool {
	if l.shapeFault(r) != nil {
		return false
	}
	for i, from := range l.columns {
		if t := l.types[i]; !isText(t) {
			if _, _, ok := parseScalar(t, r.cells[from].text); !ok {
				return false
			}
		}
	}
	return true
}

// shapeFault checks a row's quotes and its number of cells, and that no selected cell is empty.
func (l *layout) shapeFault(r *record) *fault {
	if r.fault != nil {
		return r.fault
	}
	if len(r.cells) < l.width || r.width() > l.width {
		expected := l.schema.String()
		if len(l.header) == l.width {
			expected = "the header"
		}
		err := core.Errorf(core.Input, "this row has %s, but %s has %d", plural(r.width(), "cell"), expected, l.width)
		if len(r.cells) < l.width {
			return &fault{r.start, err.Fix("complete the row, or start it with # if it is a title or a note")}
		}
		return &fault{r.cells[l.width].at, err.Fix("quote a cell that holds the separator; to leave columns out, add a header with the declared names")}
	}
	for i, from := range l.columns {
		if r.cells[from].empty() {
			return &fault{r.cells[from].at, core.Errorf(core.Input, "%s is empty", l.label(l.schema, i)).Fix(fillNulls)}
		}
	}
	return nil
}
