package tables

import (
	"cmp"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// Header says whether a text file starts with the names of its columns.
type Header uint8

// The answers.
const (
	DetectHeader Header = iota
	HasHeader
	NoHeader
)

// textSource is a decoded file of separated values.
type textSource struct {
	core.Source
	header   Header
	start    int       // past Excel's "sep=" line
	dialects []dialect // those it may have, the likeliest first
	evident  string    // the separators that its first rows plainly use

	guessedEncoding bool
}

func newTextSource(name, extension, text string, header Header) *textSource {
	s := &textSource{Source: core.Source{Name: name, Text: text}, header: header}
	if extension == ".facts" {
		s.dialects = []dialect{{'\t', true}}
		s.header = cmp.Or(header, NoHeader)
		return s
	}
	if line := strings.Trim(text[:lineEnd(text, 0)], "\"\r"); len(line) == len("sep=;") && strings.EqualFold(line[:4], "sep=") {
		s.dialects, s.start = []dialect{{separator: line[4]}}, min(lineEnd(text, 0)+1, len(text))
		return s
	}
	usual := map[string]byte{".csv": ',', ".tsv": '\t'}[extension]
	var unlikely []dialect
	for _, separator := range []byte("\t;,|") {
		d := dialect{separator: separator}
		sample := takeSample(text, 0, d, false)
		if split := sample.splitRows(); 2*split > len(sample.rows) || split > 0 && separator == usual {
			s.dialects, s.evident = append(s.dialects, d), s.evident+string(separator)
		} else {
			unlikely = append(unlikely, d)
		}
	}
	blanks := dialect{separator: ' '}
	if sample := takeSample(text, 0, blanks, false); sample.width > 1 {
		s.dialects = append(s.dialects, blanks)
	}
	s.dialects = append(s.dialects, unlikely...)
	return s
}

// sample takes a sample in which lines such as "#tag" are rows if they could be.
func (s *textSource) sample(d dialect, textFirst bool) sample {
	plain := takeSample(s.Text, s.start, d, false)
	if !textFirst {
		return plain
	}
	all := takeSample(s.Text, s.start, d, true)
	if len(plain.rows) > 0 {
		all.width = plain.width
	}
	all.rows = slices.DeleteFunc(all.rows, func(row sampleRow) bool { return d.hashAt(s.Text, row.start) >= 0 && row.width() != all.width })
	return all
}

// detect returns the layout under which the fewest of the first rows are wrong.
func (s *textSource) detect(schemaFor func(dialect) Schema) *layout {
	var best *layout
	fewest := 0
	for _, d := range s.dialects {
		schema := schemaFor(d)
		l := arrange(s.Text, s.start, s.sample(d, len(schema.Types) > 0 && isText(schema.Types[0])), schema, s.header)
		switch wrong := s.wrongRows(l); {
		case best == nil || wrong < fewest || wrong == fewest && l.byName && !best.byName:
			best, fewest = l, wrong
		case wrong == 0 && l.width > 1 && len(l.rows) > 0 && best.separator != '\t' && d.separator != ' ' && l.byName == best.byName:
			best.warn(l.rows[0].start, core.Errorf(core.Input, "both %q and %q could separate the cells; %[1]q was taken", best.separator, d.separator).
				Fix("add a header, or the first line sep=%c", d.separator))
		}
	}
	return best
}

// wrongRows scores a layout in thousandths of the sample's rows.
func (s *textSource) wrongRows(l *layout) int {
	const all = 1000
	if l.fault != nil {
		return all
	}
	if len(l.rows) == 0 && !l.byName && s.evident != "" && l.width != len(l.header) {
		return all
	}
	wrong := 0
	for _, row := range l.rows {
		if !l.fits(&row.record) || s.swallowsSeparator(l, &row.record) {
			wrong++
		}
	}
	return all * wrong / max(len(l.rows), 1)
}

// swallowsSeparator reports whether a row fits only because a cell takes in an evident
// separator, as any row would under a layout of one column, and many between blanks.
func (s *textSource) swallowsSeparator(l *layout, r *record) bool {
	if l.width > 1 && l.separator != ' ' {
		return false
	}
	for i, from := range l.columns {
		if c := r.cells[from]; !c.quoted && strings.ContainsAny(c.text, s.evident) &&
			(l.types[i] == core.Symbol || l.types[i].Numeric() && l.width == 1 && l.header == nil) {
			return true
		}
	}
	return false
}

func (s *textSource) Arity() int {
	sample := takeSample(s.Text, s.start, s.dialects[0], false)
	for _, row := range sample.rows[:min(len(sample.rows), maxTitleRows)] {
		if s.header != NoHeader && row.width() == sample.width && findName(row.texts(), probName) != nil {
			return sample.width - 1
		}
	}
	return sample.width
}

func (s *textSource) read(run *core.Run, schema Schema) *Loaded {
	if len(schema.Types) == 0 && s.dialects[0].verbatim { // Soufflé writes a true proposition as ()
		if text := strings.TrimSpace(s.Text); text == "()" {
			return newLoaded(run, nil, 1)
		}
	}
	if s.Text == "" && !s.dialects[0].verbatim {
		run.Warn(inFile(s.Name, core.Errorf(core.Input, "the input for %s is an empty file", schema.Relation).Fix("if no rows are meant, give it a header")))
	}
	l := s.detect(func(dialect) Schema { return schema })
	if l.fault != nil {
		core.Throw(s.locate(*l.fault))
	}
	loaded := s.parse(run, l)
	if s.guessedEncoding && slices.ContainsFunc(l.types, isText) {
		l.warnings = append(l.warnings, encodingWarning(s.Text))
	}
	for _, warning := range l.warnings {
		run.Warn(s.locate(warning))
	}
	return loaded
}

// locate gives a fault's error its line, in memory of its own so that the file can go.
func (s *textSource) locate(f fault) *core.Error {
	err := f.err.At(core.Pos{Source: &s.Source, Offset: f.at})
	err.Place.Text = strings.Clone(err.Place.Text)
	return err
}
