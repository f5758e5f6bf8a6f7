package tables

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"pyxlog/gosrc/internal/core"
)

// filler is one of a converter's workers.
type filler struct {
	*converter
	seen    *dictionary // for a column of symbols
	buffers streamBuffers
	places  scratch
	entries scratch
	// What each entry of this span's dictionary is in the column, and whether that is known yet.
	values []uint64
	met    []uint8
}

func (c *converter) newFiller() *filler {
	empty := scratch{run: c.run}
	f := &filler{converter: c, buffers: streamBuffers{empty, empty}, places: empty, entries: empty}
	if c.column.Type == core.Symbol {
		f.seen = newDictionary(c.run)
	}
	return f
}

func (f *filler) release() {
	f.run.Release(f.buffers.brief.charged + f.buffers.lasting.charged + f.places.charged + f.entries.charged)
}

func (f *filler) fillSpan(s span) {
	f.met = nil
	if values, streamed := s.Values.(stream); streamed {
		values.read(&f.buffers, func(some Column) { s.offset += f.fill(some, s.offset) })
	} else {
		f.fill(s.Column, s.offset)
	}
}

// fill stores values from the row offset on, and returns their number.
func (f *filler) fill(piece Column, offset int) int {
	rows, _ := f.measure(piece, offset)
	switch texts, isTexts := piece.Values.([]string); {
	case isTexts:
		f.fillTexts(texts, offset)
	case piece.Dictionary != nil:
		for from, indexes := 0, asNumbers(piece.Values); from < rows; from += spanRows {
			f.fillEntries(asNumbers(indexes.slice(from, min(from+spanRows, rows))), piece.Dictionary, offset+from)
		}
	default:
		f.fillNumbers(asNumbers(piece.Values), offset)
	}
	return rows
}

func (f *filler) fillNumbers(values numbers, offset int) {
	if f.column.Type == core.Term && values.len() > 0 {
		if _, err := f.schema.ParseTerm(f.index, "0"); err != nil {
			f.cellError(offset, core.Errorf(core.Input, "a number is no list or compound").Fix("declare the column term"))
		}
	}
	if bad := values.convert(f.column, offset, f.schema.Pool); bad >= 0 {
		f.misfit(offset+bad, fmt.Sprint(values.at(bad)))
	}
}

func (f *filler) fillTexts(texts []string, offset int) {
	for i, text := range texts {
		if f.run.Poll(); f.seen != nil && utf8.ValidString(text) {
			f.seen.put(&f.column.Narrow[offset+i], text)
		} else {
			set(f.column, offset+i, f.encode(offset+i, text))
		}
	}
	if f.seen != nil {
		f.seen.flush()
	}
}

// fillEntries stores entries of the span's dictionary. It reads each entry once, and only if it is used.
func (f *filler) fillEntries(indexes numbers, texts []string, offset int) {
	if f.run.Poll(); f.met == nil {
		f.entries.reset()
		f.values, f.met = borrow[uint64](&f.entries, len(texts)), borrow[uint8](&f.entries, len(texts))
		clear(f.met)
	}
	f.places.reset()
	places := core.Column{Type: core.U32, Narrow: borrow[uint32](&f.places, indexes.len())}
	bad := indexes.convert(&places, 0, nil)
	for i, place := range places.Narrow {
		if i == bad || int(place) >= len(texts) {
			f.cellError(offset+i, core.Errorf(core.Input, "the dictionary has no entry %v", indexes.at(i)).Fix("build the column again"))
		}
		if f.met[place] == 0 {
			f.run.Poll()
			f.values[place], f.met[place] = uint64(f.encode(offset+i, texts[place])), 1
		}
		set(f.column, offset+i, core.Value(f.values[place]))
	}
}

// encode reads text as a value of the column's type, but a symbol as its place in the filler's dictionary.
func (f *filler) encode(row int, text string) core.Value {
	if !utf8.ValidString(text) {
		f.cellError(row, core.Errorf(core.Input, "%s is not UTF-8 text", quote(text)).Fix("decode the bytes first"))
	}
	switch t := f.column.Type; t {
	case core.Symbol:
		return f.seen.own.Symbol(text)
	case core.Term:
		term, err := parseTerm(f.schema, f.index, text)
		if err != nil {
			f.cellError(row, err)
		}
		return term
	default:
		v, _, ok := parseScalar(t, text)
		if !ok || strings.Contains(text, ",") {
			f.misfit(row, quote(text))
		}
		return v
	}
}
