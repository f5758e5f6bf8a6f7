package tables

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// chunkBytes is the text of one task; it stays in a core's cache.
const chunkBytes = 1 << 18

// chunk is some whole lines of a text file. Chunks are parsed apart, each on the
// assumption that it starts outside quotes, which the chunk before then confirms.
type chunk struct {
	start, end int
	firstRow   int // where its rows go, if every line before it is one

	rows     int
	stop     int // where parsing stopped: past end if a quoted cell runs over
	fault    *fault
	warning  *fault
	marks    [][markCount]int // by column, the offset plus one of the first number with each mark
	interned *dictionary
}

// cutChunks divides text from start on.
func cutChunks(text string, start int) (chunks []chunk) {
	for start < len(text) {
		end := min(lineEnd(text, min(start+chunkBytes, len(text)))+1, len(text))
		chunks, start = append(chunks, chunk{start: start, end: end}), end
	}
	return chunks
}

// countLines gives each chunk room for a row per line, and returns the total.
func countLines(run *core.Run, text string, chunks []chunk) (lines int) {
	run.Parallel(len(chunks), func(_, i int) {
		chunks[i].rows = strings.Count(text[chunks[i].start:chunks[i].end-1], "\n") + 1
	})
	for i := range chunks {
		chunks[i].firstRow, lines = lines, lines+chunks[i].rows
	}
	return lines
}

// eachChunk calls do on every chunk, in parallel, and again in order on those that turn
// out to start inside a quoted cell. It throws the first fault.
func (s *textSource) eachChunk(run *core.Run, chunks []chunk, ordered bool, do func(worker int, c *chunk)) {
	inTurnIf(ordered, run, len(chunks), func(worker, i int) { do(worker, &chunks[i]) })
	for i := range chunks {
		c := &chunks[i]
		if i > 0 && chunks[i-1].stop != c.start {
			run.Poll()
			*c = chunk{start: chunks[i-1].stop, end: c.end, firstRow: c.firstRow}
			do(0, c)
		}
		if c.fault != nil {
			core.Throw(s.locate(*c.fault))
		}
	}
}

func (s *textSource) parse(run *core.Run, l *layout) *Loaded {
	chunks := cutChunks(s.Text, l.start)
	loaded := newLoaded(run, l.types, countLines(run, s.Text, chunks))
	parsers := make([]*parser, min(run.Threads, len(chunks)))
	s.eachChunk(run, chunks, slices.Contains(l.types, core.Term), func(worker int, c *chunk) {
		if parsers[worker] == nil {
			parsers[worker] = &parser{layout: l, text: s.Text, out: loaded.Rows.Columns, plain: plainFields(l, loaded.Rows.Columns), interned: newDictionary(run)}
		}
		parsers[worker].parse(c)
	})
	s.checkMarks(l, chunks)
	if i := slices.IndexFunc(chunks, func(c chunk) bool { return c.warning != nil }); i >= 0 {
		l.warnings = append(l.warnings, *chunks[i].warning)
	}
	loaded.closeGaps(chunks)
	if l.prob {
		loaded.takeProbabilities()
	}
	return loaded
}

// closeGaps moves the chunks' rows together, over the room left by lines that were no rows.
func (l *Loaded) closeGaps(chunks []chunk) {
	for i := range l.Rows.Columns {
		if column := &l.Rows.Columns[i]; column.Type.Wide() {
			column.Wide = closeGaps(column.Wide, chunks)
		} else {
			column.Narrow = closeGaps(column.Narrow, chunks)
		}
	}
	l.Rows.Rows = 0
	for _, c := range chunks {
		for _, column := range l.Rows.Columns {
			if column.Type == core.Symbol {
				l.pending = append(l.pending, segment{column.Narrow[l.Rows.Rows:][:c.rows], c.interned})
			}
		}
		l.Rows.Rows += c.rows
	}
}

func closeGaps[T uint32 | uint64](values []T, chunks []chunk) []T {
	rows := 0
	for _, c := range chunks {
		if rows != c.firstRow {
			copy(values[rows:], values[c.firstRow:][:c.rows])
		}
		rows += c.rows
	}
	return values[:rows]
}

// parser is one worker's state.
type parser struct {
	*layout
	text     string
	out      []core.Column
	plain    []plainField // nil if no row can be plain
	record   record
	interned *dictionary
}

func (p *parser) parse(c *chunk) {
	c.marks, c.interned = make([][markCount]int, len(p.columns)), p.interned
	for i := 0; i < len(p.columns) && p.plain != nil; i++ {
		p.plain[p.columns[i]].marks = &c.marks[i]
	}
	at, row := c.start, c.firstRow
	for at < c.end && c.fault == nil {
		if p.plain != nil {
			if at, row = p.parsePlain(at, c.end, row); at >= c.end {
				break
			}
		}
		var isRow bool
		if at, isRow = p.next(p.text, at, &p.record, c); isRow {
			c.fault = p.store(c, row)
			row++
		}
	}
	p.interned.flush()
	c.rows, c.stop = row-c.firstRow, at
}

// next reads the record at an offset into r, and returns where the next one starts. It
// reports false for an empty row or a comment.
func (l *layout) next(text string, at int, r *record, c *chunk) (int, bool) {
	l.split(text, at, r)
	if first := r.cells[0]; !l.verbatim && !first.quoted && strings.HasPrefix(first.text, "#") {
		if l.isComment(text, r, c) {
			return min(lineEnd(text, at)+1, len(text)), false
		}
	} else if r.blank() && (!l.fits(r) || l.width == 0) {
		return r.end, false
	}
	return r.end, true
}

// isComment decides about a line that starts with #, and warns if it could be either.
func (l *layout) isComment(text string, r *record, c *chunk) bool {
	first := r.cells[0]
	if isMissing(first.text) || strings.Trim(first.text, "#") == "" && len(first.text) > 3 && l.separator != ' ' && l.width > 1 {
		return r.width() != l.width // a spreadsheet's error, or a number too wide for its column
	}
	if !l.fits(r) {
		return true
	}
	remark := isRemark(text, first.at)
	if c.warning == nil && !remark {
		c.warning = &fault{first.at, core.Errorf(core.Input, "this line starts with # but fits the relation, so it was read as a row").
			Fix("put a space after the # of a comment, or quote the cell")}
	} else if c.warning == nil && len(l.rows) > 0 && first.at > l.rows[0].start {
		c.warning = &fault{first.at, core.Errorf(core.Input, "this line fits the relation, but was skipped as a comment").
			Fix("if it is a row, quote its first cell")}
	}
	return remark
}

func (p *parser) store(c *chunk, row int) *fault {
	if f := p.shapeFault(&p.record); f != nil {
		return f
	}
	if p.header != nil && p.record.cells[0].text == p.header[0] && c.warning == nil && slices.Equal(p.record.texts(), p.header) {
		c.warning = &fault{p.record.start, core.Errorf(core.Input, "this row repeats the header, and was read as data").Fix("remove it if it is none")}
	}
	for i, from := range p.columns {
		cell := &p.record.cells[from]
		if p.types[i] == core.Symbol {
			p.storeSymbol(c, &p.out[i].Narrow[row], cell)
			continue
		}
		v, err := p.value(c, i, cell)
		if err != nil {
			err.Message = p.label(p.schema, i) + ": " + err.Message
			return &fault{cell.at, err}
		}
		set(&p.out[i], row, v)
	}
	return nil
}

func (p *parser) storeSymbol(c *chunk, to *uint32, cell *cell) {
	if p.verbatim && c.warning == nil && cell.text[len(cell.text)-1] == ' ' {
		c.warning = &fault{cell.at, core.Errorf(core.Input, "this symbol ends with a space, which a .facts file keeps").
			Fix("name the file .tsv to have cells trimmed")}
	}
	p.interned.put(to, cell.text)
}

func (p *parser) value(c *chunk, column int, cell *cell) (core.Value, *core.Error) {
	t := p.types[column]
	if t == core.Term {
		return parseTerm(p.schema, column, cell.text)
	}
	text := cell.text
	if cell.quoted || p.verbatim {
		text = strings.TrimSpace(text)
	}
	v, m, ok := parseScalar(t, text)
	if !ok {
		return 0, scalarError(t, text)
	}
	if c.marks[column][m] == 0 {
		c.marks[column][m] = cell.at + 1
	}
	if p.isProbability(column) {
		return v, checkProbability(v.Float(t))
	}
	return v, nil
}
