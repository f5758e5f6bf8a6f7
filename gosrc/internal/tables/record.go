package tables

import (
	"strings"

	"pyxlog/gosrc/internal/core"
)

// dialect is how the lines of a text file divide into cells.
type dialect struct {
	separator byte // ' ' stands for any run of spaces and tabs
	verbatim  bool // as in .facts: no quotes, no comments and no padding
}

type cell struct {
	text   string
	at     int // its offset in the file
	quoted bool
}

func (c cell) empty() bool { return c.text == "" && !c.quoted }

// record is one row of a text file: a line, or several if a quoted cell spans them.
type record struct {
	cells      []cell
	start, end int    // the next record starts at end
	fault      *fault // set if its quotes are wrong
}

// fault is an error at an offset in a text file.
type fault struct {
	at  int
	err *core.Error
}

// width is the number of cells, without the empty ones at the end.
func (r *record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1].empty() {
		n--
	}
	return n
}

// blank reports whether no cell holds anything but spaces.
func (r *record) blank() bool {
	for i := range r.cells {
		if c := &r.cells[i]; c.text != "" && (c.text[0] != ' ' || strings.Trim(c.text, " ") != "") {
			return false
		}
	}
	return r.fault == nil
}

func (r *record) texts() []string {
	texts := make([]string, r.width())
	for i := range texts {
		texts[i] = r.cells[i].text
	}
	return texts
}

// lineEnd returns the offset of the first newline from at on, or the end of the text.
func lineEnd(text string, at int) int {
	if i := strings.IndexByte(text[at:], '\n'); i >= 0 {
		return at + i
	}
	return len(text)
}

// maxCells bounds a row, whose cells take many times the memory of their text. A longer line is seldom a table's.
const maxCells = 1 << 17

// split reads the record at start into r, reusing its cells.
func (d dialect) split(text string, start int, r *record) {
	r.cells, r.start, r.fault = r.cells[:0], start, nil
	end := lineEnd(text, start)
	for at := start; ; at++ {
		if len(r.cells) == maxCells {
			r.fault = &fault{at, core.Errorf(core.Input, "this row has more than %d cells", maxCells).Fix(saveAsTable)}
			break
		}
		at = d.skipPadding(text, at, end)
		if !d.verbatim && at < end && (text[at] == '"' || strings.HasPrefix(text[at:end], `="`)) {
			var ok bool
			if at, ok = d.quotedCell(text, at, end, r); ok {
				if at > end {
					end = lineEnd(text, at)
				}
				if at == end {
					break
				}
				continue
			}
		}
		stop := d.cellEnd(text, at, end)
		r.cells = append(r.cells, cell{text: d.trimEnd(text[at:stop]), at: at})
		if at = stop; at == end {
			break
		}
	}
	r.end = min(end+1, len(text))
}

const noBreakSpace = "\u00a0"

func (d dialect) skipPadding(text string, at, end int) int {
	for !d.verbatim && at < end {
		switch c := text[at]; {
		case c == ' ' || c == '\r' || c == '\t' && d.separator != '\t':
			at++
		case c == noBreakSpace[0] && strings.HasPrefix(text[at:end], noBreakSpace):
			at += len(noBreakSpace)
		case c == byteOrderMark[0] && strings.HasPrefix(text[at:end], byteOrderMark): // of files joined together
			at += len(byteOrderMark)
		default:
			return at
		}
	}
	return at
}

func (d dialect) trimEnd(text string) string {
	for text != "" {
		switch c := text[len(text)-1]; {
		case c == '\r' || !d.verbatim && (c == ' ' || c == '\t'):
			text = text[:len(text)-1]
		case c == noBreakSpace[1] && !d.verbatim && strings.HasSuffix(text, noBreakSpace):
			text = text[:len(text)-len(noBreakSpace)]
		default:
			return text
		}
	}
	return text
}

func (d dialect) cellEnd(text string, at, end int) int {
	var i int
	if d.separator == ' ' {
		i = strings.IndexAny(text[at:end], " \t")
	} else {
		i = strings.IndexByte(text[at:end], d.separator)
	}
	if i < 0 {
		return end
	}
	return at + i
}

// quotedCell adds the quoted cell at start to r and returns the offset of the separator
// or line end after it. If the quotes do not enclose a whole cell, it returns start and false.
func (d dialect) quotedCell(text string, start, end int, r *record) (int, bool) {
	open := start + strings.IndexByte(text[start:], '"') + 1
	closing, escapes := open, false
	for {
		i := strings.IndexByte(text[closing:], '"')
		if i < 0 {
			r.fault = quoteFault(start, "this quote is never closed")
			return start, false
		}
		if closing += i; !strings.HasPrefix(text[closing:], `""`) {
			break
		}
		closing, escapes = closing+2, true
	}
	spans := closing > end
	if spans {
		end = lineEnd(text, closing)
	}
	next := d.skipPadding(text, closing+1, end)
	if d.separator == ' ' && next < end && next > closing+1 {
		next--
	} else if next < end && text[next] != d.separator {
		if spans || d.separator != '\t' { // tab-separated files often have no quoting at all
			r.fault = quoteFault(start, "text follows the quote that closes this cell")
		}
		return start, false
	}
	content := text[open:closing]
	if escapes {
		content = strings.ReplaceAll(content, `""`, `"`)
	}
	if content != "" && content[0] == '\'' && needsGuard(content) {
		content = content[1:]
	}
	r.cells = append(r.cells, cell{content, start, true})
	return next, true
}

func quoteFault(at int, message string) *fault {
	return &fault{at, core.Errorf(core.Input, "%s", message).Fix(`enclose the whole cell in quotes, and write a quote inside it as ""`)}
}

// needsGuard reports whether a spreadsheet would take text for a formula, once any
// apostrophes before it are gone. Such a cell is written with one apostrophe more.
func needsGuard(text string) bool {
	text = strings.TrimLeft(text, "' ")
	return text != "" && strings.IndexByte("=+-@\t\r\n", text[0]) >= 0
}
