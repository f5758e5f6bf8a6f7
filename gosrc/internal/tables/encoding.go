package tables

import (
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"pyxlog/gosrc/internal/core"
)

const byteOrderMark = "\ufeff"

// decodeCopies bounds the memory that decoding takes, in multiples of the file's size.
const decodeCopies = 4

// decode returns the file as UTF-8 whose lines end in LF or CRLF, and whether its
// encoding was a guess. A file that is so already is not copied.
func (f File) decode(run *core.Run) (text string, guessed bool) {
	text = strings.TrimPrefix(asString(f.data), byteOrderMark)
	found := survey(run, text)
	if found&notUTF8 == 0 && (found&(loneReturns|pairedReturns) == 0 || found&(loneReturns|quotes) == 0 || returnsAreQuoted(text)) {
		return text, false
	}
	run.Charge(decodeCopies * int64(len(f.data)))
	decoded, err := core.DecodeText(f.data)
	if err != nil {
		if err.Place.Line == 0 { // it may be no text at all
			err = err.Fix(saveAsTable + "; text is safest in UTF-8")
		}
		core.Throw(inFile(f.name, err))
	}
	run.Release(decodeCopies*int64(len(f.data)) - int64(len(decoded)))
	return asString(decoded), found&notUTF8 != 0 && !mayBeUTF16(text)
}

func mayBeUTF16(text string) bool {
	return strings.HasPrefix(text, "\xff\xfe") || strings.HasPrefix(text, "\xfe\xff") || strings.IndexByte(text, 0) >= 0
}

// What survey looks for.
const (
	notUTF8 = 1 << iota
	quotes
	pairedReturns // CR before LF
	loneReturns
)

func survey(run *core.Run, text string) uint32 {
	var found atomic.Uint32
	chunks := cutChunks(text, 0)
	run.Parallel(len(chunks), func(_, i int) {
		part := text[chunks[i].start:chunks[i].end]
		if !utf8.ValidString(part) || strings.IndexByte(part, 0) >= 0 {
			found.Or(notUTF8)
		}
		if strings.IndexByte(part, '"') >= 0 {
			found.Or(quotes)
		}
		if strings.IndexByte(part, '\r') >= 0 {
			if found.Or(pairedReturns); hasLoneReturn(part) {
				found.Or(loneReturns)
			}
		}
	})
	return found.Load()
}

func hasLoneReturn(text string) bool {
	for i := 1; i < len(text); i++ {
		if text[i-1] == '\r' && text[i] != '\n' {
			return true
		}
	}
	return false
}

// returnsAreQuoted reports whether every CR is part of a quoted cell, and so ends no line.
func returnsAreQuoted(text string) bool {
	inside := false
	for part := range strings.SplitSeq(text, `"`) {
		if !inside && strings.IndexByte(part, '\r') >= 0 {
			return false
		}
		inside = !inside
	}
	return inside && strings.IndexByte(text, '\n') >= 0
}

// encodingWarning points at the first character that another code page would read otherwise.
func encodingWarning(text string) fault {
	at := strings.IndexFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
	return fault{max(at, 0), core.Errorf(core.Input, "the file is not UTF-8, so it was read as Windows-1252").
		Fix("if this line looks wrong, save the file as UTF-8")}
}
