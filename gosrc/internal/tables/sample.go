package tables

import "strings"

// The first sampleRows rows decide a text file's layout, or as many as hold sampleCells.
const sampleRows, sampleCells = 100, 2 * maxCells

// sample is the first rows of a text file, under one dialect.
type sample struct {
	dialect dialect
	rows    []sampleRow
	width   int // the most common one
}

type sampleRow struct {
	record
	afterBlank bool
	comments   []int // the offsets of the comment lines since the row before
}

// takeSample reads rows from start on. Lines such as "#tag" are rows only if hashes is set.
func takeSample(text string, start int, d dialect, hashes bool) sample {
	s := sample{dialect: d}
	var row sampleRow
	votes := map[int]int{}
	for at, cells := start, 0; at < len(text) && len(s.rows) < sampleRows && cells < sampleCells; {
		if hash := d.hashAt(text, at); hash >= 0 && (!hashes || isRemark(text, hash)) {
			row.comments, at = append(row.comments, hash), lineEnd(text, hash)+1
			continue
		}
		d.split(text, at, &row.record)
		if at = row.end; row.blank() {
			row.afterBlank = true
			continue
		}
		width := row.width()
		cells += len(row.cells)
		if votes[width]++; votes[width] >= votes[s.width] {
			s.width = width
		}
		s.rows, row = append(s.rows, row), sampleRow{}
	}
	return s
}

// hashAt returns the offset of the # that begins the line at start, or -1.
func (d dialect) hashAt(text string, start int) int {
	if d.verbatim {
		return -1
	}
	if at := d.skipPadding(text, start, len(text)); at < len(text) && text[at] == '#' {
		return at
	}
	return -1
}

// isRemark reports whether the # at an offset stands apart from what follows, as a cell's would not.
func isRemark(text string, hash int) bool {
	return hash+1 == len(text) || strings.IndexByte(" \t\r\n#!", text[hash+1]) >= 0
}

// splitRows counts the rows that have several cells.
func (s sample) splitRows() int {
	n := 0
	for _, row := range s.rows {
		if len(row.cells) > 1 {
			n++
		}
	}
	return n
}

// commentedHeaders returns the comments above the first row that have as many cells as the rows.
func (s sample) commentedHeaders(text string) []record {
	var headers []record
	for _, hash := range s.rows[0].comments {
		var r record
		s.dialect.split(text[:lineEnd(text, hash)], hash+1, &r)
		if r.width() == s.width+1 && r.cells[0].empty() {
			r.cells = r.cells[1:]
		}
		if r.width() == s.width {
			headers = append(headers, r)
		}
	}
	return headers
}
