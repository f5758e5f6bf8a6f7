package dimacs

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"pyxlog/gosrc/internal/core"
)

const (
	maxWord   = 4096 // bytes; no number needs as many, and longer words in comments are cut
	maxQuoted = 512  // bytes of a line that are kept to quote in a diagnostic
	endOfFile = -1
)

// scanner splits a stream into lines of words, in constant memory.
type scanner struct {
	run          *core.Run
	name         string
	in           io.Reader
	buffer, rest []byte
	ahead        int // the next byte, or endOfFile
	line, offset int // of ahead
	text         []byte
	word         []byte
	wordOffset   int
}

func newScanner(run *core.Run, name string, in io.Reader) *scanner {
	s := &scanner{run: run, name: name, buffer: make([]byte, 1<<16), line: 1}
	s.in = s.decode(s.decompress(bufio.NewReader(in)))
	s.fetch()
	return s
}

func startsWith(in *bufio.Reader, magic string) bool {
	head, _ := in.Peek(len(magic)) // a failure comes again at the first read
	return string(head) == magic
}

func (s *scanner) decompress(in *bufio.Reader) *bufio.Reader {
	switch {
	case startsWith(in, "\x1f\x8b"):
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			s.unreadable(err)
		}
		return bufio.NewReader(unzipped)
	case startsWith(in, "BZh"):
		return bufio.NewReader(bzip2.NewReader(in))
	case startsWith(in, "\xfd7zXZ"), startsWith(in, "\x28\xb5\x2f\xfd"), startsWith(in, "PK\x03\x04"):
		s.throw(core.Errorf(core.Input, "the file is compressed, but not by gzip or bzip2").
			Fix("unpack it first, as in: xz -dc FILE | xlog sat -"))
	}
	return in
}

func (s *scanner) decode(in *bufio.Reader) io.Reader {
	switch {
	case startsWith(in, "\xff\xfe"), startsWith(in, "\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Reader(in)
	case startsWith(in, "\xef\xbb\xbf"):
		_, _ = in.Discard(3) // they were just seen
	}
	return in
}

func (s *scanner) unreadable(err error) {
	s.throw(core.Errorf(core.Input, "the file cannot be read: %v", err).Fix("check that it is a whole, undamaged file"))
}

// throw reports a fault of the whole file.
func (s *scanner) throw(err *core.Error) {
	err.Place = core.Place{File: s.name}
	core.Throw(err)
}

func (s *scanner) fetch() {
	for len(s.rest) == 0 {
		s.run.Poll()
		n, err := s.in.Read(s.buffer)
		if s.rest = s.buffer[:n]; n == 0 && errors.Is(err, io.EOF) {
			s.ahead = endOfFile
			return
		} else if n == 0 && err != nil {
			s.unreadable(err)
		}
	}
	s.ahead, s.rest = int(s.rest[0]), s.rest[1:]
}

func (s *scanner) advance() {
	if s.offset++; s.offset <= maxQuoted {
		s.text = append(s.text, byte(s.ahead))
	}
	s.fetch()
}

func (s *scanner) atLineEnd() bool { return s.ahead == '\n' || s.ahead == '\r' || s.ahead == endOfFile }

// atBlank counts as blank the Ctrl-Z that ends old DOS files.
func (s *scanner) atBlank() bool {
	return s.ahead == ' ' || s.ahead == '\t' || s.ahead == '\f' || s.ahead == '\x1a'
}

// nextWord moves to the line's next word, and reports whether there is one.
func (s *scanner) nextWord() bool {
	for s.atBlank() {
		s.advance()
	}
	s.word, s.wordOffset = s.word[:0], s.offset
	for !s.atLineEnd() && !s.atBlank() {
		if len(s.word) <= maxWord {
			s.word = append(s.word, byte(s.ahead))
		}
		s.advance()
	}
	return len(s.word) > 0
}

func (s *scanner) is(word string) bool { return string(s.word) == word }

// nextLine skips the rest of the line, and reports whether another follows.
func (s *scanner) nextLine() bool {
	for !s.atLineEnd() {
		s.advance()
	}
	if s.ahead == endOfFile {
		return false
	}
	end := s.ahead
	if s.fetch(); end == '\r' && s.ahead == '\n' {
		s.fetch()
	}
	s.line, s.offset, s.text = s.line+1, 0, s.text[:0]
	return true
}

// place is where the current word is, without the line's text.
func (s *scanner) place() core.Place {
	return core.Place{File: s.name, Line: s.line, Column: s.wordOffset + 1}
}

// fail reports a fault at the current word.
func (s *scanner) fail(err *core.Error) {
	for !s.atLineEnd() && s.offset < maxQuoted {
		s.advance()
	}
	if err.Place = s.place(); s.wordOffset <= len(s.text) {
		err.Place.Column = utf8.RuneCount(s.text[:s.wordOffset]) + 1
		err.Place.Text = strings.ToValidUTF8(string(s.text), "?")
	}
	core.Throw(err)
}

// expected reports that the current word is not what belongs there.
func (s *scanner) expected(what, remedy string) {
	const shown = 40
	switch {
	case len(s.word) == 0:
		s.fail(core.Errorf(core.Input, "expected %s, but the line ends", what).Fix("%s", remedy))
	case bytes.IndexByte(s.word, 0) >= 0:
		remedy = "this is not text; save it as ASCII or UTF-8"
	}
	s.fail(core.Errorf(core.Input, "expected %s, found %q", what, s.word[:min(len(s.word), shown)]).Fix("%s", remedy))
}
