package tables

import (
	"fmt"
	"io"
	"math"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// One task turns blockRows rows into text, or as many as make blockBytes.
const blockRows, blockBytes = 1 << 13, 4 << 20

// textBlock is the text of some rows, and the rows that are still to follow it.
type textBlock struct {
	text      []byte
	next, end int
}

func (b *textBlock) fill(run *core.Run, appendRow func(dst []byte, row int) []byte) {
	for b.text = b.text[:0]; b.next < b.end && len(b.text) < blockBytes; b.next++ {
		run.Poll()
		b.text = appendRow(b.text, b.next)
	}
}

// writeRows formats blocks of rows in parallel and writes them in order.
func (r Result) writeRows(run *core.Run, w io.Writer, appendRow func(dst []byte, row int) []byte) error {
	count := (r.Rows.Rows + blockRows - 1) / blockRows
	blocks := make([]textBlock, min(4*run.Threads, count))
	for first := 0; first < count; first += len(blocks) {
		round := blocks[:min(len(blocks), count-first)]
		run.Parallel(len(round), func(_, i int) {
			block := textBlock{round[i].text, (first + i) * blockRows, min((first+i+1)*blockRows, r.Rows.Rows)}
			block.fill(run, appendRow)
			round[i] = block
		})
		for i := range round {
			for block := &round[i]; len(block.text) > 0; block.fill(run, appendRow) {
				if _, err := w.Write(block.text); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// WriteCSV writes a header and the rows. Text is always quoted, and guarded by an
// apostrophe where a spreadsheet would run it as a formula; reading removes the guard.
// A result with no columns is written as the one column "holds".
func (r Result) WriteCSV(run *core.Run, w io.Writer) error {
	r = r.WithSomeColumn()
	if _, err := fmt.Fprintln(w, strings.Join(r.Names, ",")); err != nil {
		return err
	}
	return r.writeRows(run, w, func(dst []byte, row int) []byte {
		for i := range r.Rows.Columns {
			if column := &r.Rows.Columns[i]; isText(column.Type) {
				dst = appendCSVText(dst, r.text(column.Type, column.At(row)))
			} else {
				dst = r.Pool.AppendValue(dst, column.Type, column.At(row))
			}
			dst = append(dst, ',')
		}
		return append(dst[:len(dst)-1], '\n')
	})
}

// WithSomeColumn turns a result with no columns, which files cannot hold, into its truth.
func (r Result) WithSomeColumn() Result {
	if len(r.Names) > 0 {
		return r
	}
	truth := core.NewTable([]core.Type{core.Bool})
	truth.Append([]core.Value{core.BoolValue(r.Rows.Rows > 0)})
	return Result{Names: []string{"holds"}, Rows: truth, Pool: r.Pool}
}

func appendCSVText(dst []byte, text string) []byte {
	if dst = append(dst, '"'); needsGuard(text) {
		dst = append(dst, '\'')
	}
	return append(append(dst, strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// WriteJSON writes an array of rows, each an array.
func (r Result) WriteJSON(run *core.Run, w io.Writer) error {
	if _, err := io.WriteString(w, "["); err != nil {
		return err
	}
	err := r.writeRows(run, w, func(dst []byte, row int) []byte {
		if row > 0 {
			dst = append(dst, ", "...)
		}
		dst = append(dst, '[')
		for i := range r.Rows.Columns {
			if i > 0 {
				dst = append(dst, ", "...)
			}
			dst = r.appendJSON(dst, r.Rows.Columns[i].Type, r.Rows.Columns[i].At(row))
		}
		return append(dst, ']')
	})
	if err == nil {
		_, err = io.WriteString(w, "]")
	}
	return err
}

// WriteJSON5 is WriteJSON with NaN and the infinities bare, so that a reader can tell them from symbols.
func (r Result) WriteJSON5(run *core.Run, w io.Writer) error {
	r.bareFloats = true
	return r.WriteJSON(run, w)
}

func (r Result) appendJSON(dst []byte, t core.Type, v core.Value) []byte {
	switch {
	case t == core.Term:
		return r.appendJSONTerm(dst, v)
	case t == core.Symbol || t.Float() && !r.bareFloats && (math.IsNaN(v.Float(t)) || math.IsInf(v.Float(t), 0)):
		return appendJSONText(dst, r.text(t, v))
	default:
		return r.Pool.AppendValue(dst, t, v)
	}
}

// appendJSONTerm writes proper lists as arrays. It keeps its own stack, since they nest to any depth.
func (r Result) appendJSONTerm(dst []byte, term core.Value) []byte {
	r.Pool.AppendValue(dst, core.Term, term) // throws if sharing makes the text too long
	var open [][]core.Value                  // the items still to come of each open array
	for {
		items, tail := r.Pool.Items(nil, term)
		if t, v, ok := r.Pool.Scalar(term); ok {
			dst = r.appendJSON(dst, t, v)
		} else if tail != core.Nil {
			dst = appendJSONText(dst, r.text(core.Term, term))
		} else {
			dst, open = append(dst, '['), append(open, items)
		}
		for len(open) > 0 && len(open[len(open)-1]) == 0 {
			dst, open = append(dst, ']'), open[:len(open)-1]
		}
		if len(open) == 0 {
			return dst
		}
		if dst[len(dst)-1] != '[' {
			dst = append(dst, ", "...)
		}
		rest := &open[len(open)-1]
		term, *rest = (*rest)[0], (*rest)[1:]
	}
}

func appendJSONText(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for i := range len(text) {
		switch c := text[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ' || c == 0x7f:
			dst = fmt.Appendf(dst, `\u%04x`, c)
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}
