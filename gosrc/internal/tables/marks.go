package tables

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// checkMarks makes sure that no point or comma read as a decimal mark may separate thousands.
func (s *textSource) checkMarks(l *layout, chunks []chunk) {
	columns := make([][markCount]int, len(l.columns))
	var file [markCount]int
	for _, c := range chunks {
		for i, marks := range c.marks {
			for m, at := range marks {
				columns[i][m], file[m] = cmp.Or(columns[i][m], at), cmp.Or(file[m], at)
			}
		}
	}
	for i, seen := range columns {
		doubt := func(m mark) fault {
			return fault{seen[m] - 1, core.Errorf(core.Input, "%s: %s may have a decimal mark or a thousands separator",
				l.label(l.schema, i), quote(s.cellAt(l, seen[m]-1))).
				Fix("leave out thousands separators; write a fraction with a point and other than three digits, as in 1.2340")}
		}
		whole := l.types[i].Integer()
		switch {
		case seen[doubtfulComma] > 0 && (whole || seen[point]+seen[doubtfulPoint] > 0 || file[comma] == 0 && (l.separator != ';' || file[point] > 0)):
			core.Throw(s.locate(doubt(doubtfulComma)))
		case seen[doubtfulPoint] == 0 || seen[point] > 0 && seen[comma] == 0:
		case file[comma] > 0 || whole && (l.separator != ',' || seen[noMark] > 0):
			core.Throw(s.locate(doubt(doubtfulPoint)))
		case l.separator == ';' && file[point] == 0:
			warning := doubt(doubtfulPoint)
			warning.err.Message += "; it was read with a decimal mark"
			l.warnings = append(l.warnings, warning)
		}
	}
}

// cellAt returns the text of the cell at an offset.
func (s *textSource) cellAt(l *layout, at int) string {
	var r record
	l.split(s.Text, at, &r)
	return r.cells[slices.IndexFunc(r.cells, func(c cell) bool { return c.at >= at })].text
}
