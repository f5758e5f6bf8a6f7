package tables

import (
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"pyxlog/gosrc/internal/core"
)

// maxPadding keeps one long cell from widening every row.
const maxPadding = 80

// WritePretty writes an aligned table. Values are source text, so a symbol that could be
// mistaken for a number or could steer a terminal is quoted and escaped.
func (r Result) WritePretty(run *core.Run, w io.Writer) error {
	r = r.WithSomeColumn()
	widths := make([]int, len(r.Names))
	run.Parallel(len(widths), func(_, i int) {
		column, widest := &r.Rows.Columns[i], displayWidth([]byte(r.Names[i]))
		var text []byte
		for row := 0; row < r.Rows.Rows && widest < maxPadding; row++ {
			run.Poll()
			text = r.Pool.AppendValue(text[:0], column.Type, column.At(row))
			widest = max(widest, displayWidth(text))
		}
		widths[i] = min(widest, maxPadding)
	})
	names := r.appendLine(nil, widths, func(dst []byte, i int) []byte { return append(dst, r.Names[i]...) })
	rule := r.appendLine(nil, widths, func(dst []byte, i int) []byte { return append(dst, strings.Repeat("-", widths[i])...) })
	if _, err := w.Write(append(names, rule...)); err != nil {
		return err
	}
	return r.writeRows(run, w, func(dst []byte, row int) []byte {
		return r.appendLine(dst, widths, func(dst []byte, i int) []byte {
			return r.Pool.AppendValue(dst, r.Rows.Columns[i].Type, r.Rows.Columns[i].At(row))
		})
	})
}

var spaces = strings.Repeat(" ", maxPadding)

// appendLine aligns numbers to the right and the rest to the left.
func (r Result) appendLine(dst []byte, widths []int, appendCell func(dst []byte, column int) []byte) []byte {
	for i, columnWidth := range widths {
		if i > 0 {
			dst = append(dst, "  "...)
		}
		start := len(dst)
		dst = appendCell(dst, i)
		padding := spaces[:max(columnWidth-displayWidth(dst[start:]), 0)]
		if r.Rows.Columns[i].Type.Numeric() {
			dst = append(dst, padding...)
			copy(dst[start+len(padding):], dst[start:])
			copy(dst[start:], padding)
		} else if i < len(widths)-1 {
			dst = append(dst, padding...)
		}
	}
	return append(dst, '\n')
}

// displayWidth is how many of a terminal's cells text takes. It stops counting past maxPadding.
func displayWidth(text []byte) int {
	cells := 0
	for _, r := range asString(text) {
		if cells > maxPadding {
			break
		}
		if r < utf8.RuneSelf {
			cells++
		} else if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			cells += 2
		} else if !unicode.Is(unicode.Mn, r) {
			cells++
		}
	}
	return cells
}
