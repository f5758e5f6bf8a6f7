package core

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Source is the decoded text of a file, with "\n" ending its lines.
type Source struct {
	Name string
	Text string
}

// Pos is a byte offset in a source. The zero Pos is nowhere.
type Pos struct {
	Source *Source
	Offset int
}

// Place is a position as people read it. Lines and columns count from 1, columns
// in characters; 0 means unknown.
type Place struct {
	File         string
	Line, Column int
	Text         string // the whole line, or empty
}

// Place finds the line and column. It scans the text, so it is for diagnostics only.
func (p Pos) Place() Place {
	if p.Source == nil {
		return Place{}
	}
	before := p.Source.Text[:min(p.Offset, len(p.Source.Text))]
	start := strings.LastIndexByte(before, '\n') + 1
	line, _, _ := strings.Cut(p.Source.Text[start:], "\n")
	return Place{p.Source.Name, strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[start:]) + 1, line}
}

func (p Place) String() string {
	switch {
	case p.Line == 0:
		return p.File
	case p.Column == 0:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	default:
		return fmt.Sprintf("%s:%d:%d", p.File, p.Line, p.Column)
	}
}

// excerptReach is how many characters are shown on each side of the caret.
const excerptReach = 80

func (p Place) render(out *strings.Builder) {
	if p.File == "" && p.Line == 0 {
		return
	}
	fmt.Fprintf(out, "\n  --> %s", p)
	if p.Text == "" {
		return
	}
	line := []rune(strings.Map(printable, p.Text))
	caret := min(max(p.Column-1, 0), len(line))
	before, after := string(line[max(caret-excerptReach, 0):caret]), string(line[caret:min(caret+excerptReach, len(line))])
	if caret > excerptReach {
		before = "..." + before
	}
	if caret+excerptReach < len(line) {
		after += "..."
	}
	number := fmt.Sprintf("%4d", p.Line)
	fmt.Fprintf(out, "\n%s | %s%s", number, before, after)
	if p.Column > 0 {
		fmt.Fprintf(out, "\n%*s | %*s^", len(number), "", utf8.RuneCountInString(before), "")
	}
}

// printable keeps a quoted line from sending control codes to the terminal.
func printable(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return ' '
}
