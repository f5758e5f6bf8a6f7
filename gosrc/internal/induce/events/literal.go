package events

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// Literal says that a relation holds or that a number is at least Cut, or denies that.
type Literal struct {
	Column  int     `json:"column"`
	Negated bool    `json:"negated"`
	Cut     float64 `json:"cut"`
}

// Body is a conjunction.
type Body []Literal

// shape is the same for literals that differ only in their cuts.
func (l Literal) shape() int { return 2*l.Column + bit[int](l.Negated) }

func (t *Table) checkBodies(bodies []Body) {
	for _, body := range bodies {
		for _, l := range body {
			if l.Column < 0 || l.Column >= len(t.Columns) {
				refuse("a clause reads column %d of %d", l.Column, len(t.Columns))
			}
		}
	}
}

func (t *Table) spell(body Body) string {
	parts := make([]string, len(body))
	for i, l := range body {
		switch c := t.Columns[l.Column]; {
		case c.Numbers != nil && l.Negated:
			parts[i] = fmt.Sprintf("%s < %g", c.Name, l.Cut)
		case c.Numbers != nil:
			parts[i] = fmt.Sprintf("%s >= %g", c.Name, l.Cut)
		case l.Negated:
			parts[i] = "not " + c.Name
		default:
			parts[i] = c.Name
		}
	}
	return strings.Join(parts, " & ")
}

// truth returns the rows where a literal holds.
func (t *Table) truth(l Literal) bitset {
	c := t.Columns[l.Column]
	if c.untrained() {
		return fullBitset(t.Rows)
	}
	set := newBitset(t.Rows)
	for row, truth := range c.Truth {
		set[row/64] |= bit[uint64](truth != l.Negated) << (row % 64)
	}
	for row, x := range c.Numbers {
		set[row/64] |= bit[uint64]((x >= l.Cut) != l.Negated) << (row % 64)
	}
	return set
}

// covers returns the rows where each body holds. They stay charged until the run ends.
func (t *Table) covers(run *core.Run, bodies ...Body) []bitset {
	t.checkBodies(bodies)
	truths := map[Literal]bitset{}
	covers := make([]bitset, len(bodies))
	for i, body := range bodies {
		run.Poll()
		run.Charge(int64(8 * words(t.Rows)))
		covers[i] = fullBitset(t.Rows)
		for _, l := range body {
			if truths[l] == nil {
				run.Charge(int64(8 * words(t.Rows)))
				truths[l] = t.truth(l)
			}
			covers[i].keep(truths[l])
		}
	}
	run.Release(int64(8 * words(t.Rows) * len(truths)))
	return covers
}

// literals lists what a body may be made of, with the literals of one shape side by side.
func (t *Table) literals(run *core.Run, s Settings) (literals []Literal) {
	cuts := make([][]float64, len(t.Columns))
	run.Parallel(len(t.Columns), func(_, column int) {
		if numbers := t.Columns[column].Numbers; numbers != nil {
			run.Charge(16 * int64(t.Rows))
			defer run.Release(16 * int64(t.Rows))
			cuts[column] = quantileCuts(run, numbers, s.Thresholds)
		} else {
			cuts[column] = []float64{0}
		}
	})
	for column, c := range t.Columns {
		for _, negated := range []bool{false, true} {
			if negated && c.Numbers == nil && !s.Negation {
				continue
			}
			for _, cut := range cuts[column] {
				literals = append(literals, Literal{column, negated, cut})
			}
		}
	}
	return literals
}

// quantileCuts returns at most count cuts that divide numbers about evenly. They owe nothing
// to the labels, so a permutation null may share them.
func quantileCuts(run *core.Run, numbers []float64, count int) (cuts []float64) {
	sorted := slices.Clone(numbers)
	slices.SortFunc(sorted, func(a, b float64) int {
		run.Poll()
		return cmp.Compare(a, b)
	})
	values := slices.Compact(slices.Clone(sorted))
	const cutBytes = 256 // its two literals, with their places in the lists of a search
	run.Charge(cutBytes * int64(min(count, len(values))))
	for i := 1; i <= min(count, len(values)-1); i++ {
		run.Poll()
		above := i
		if len(values)-1 > count {
			below, _ := slices.BinarySearch(values, sorted[i*len(sorted)/(count+1)])
			above = min(below+1, len(values)-1)
		}
		cuts = append(cuts, roundest(values[above-1], values[above]))
	}
	return slices.Compact(cuts)
}

// roundest returns a number with few digits that is above low and at most high.
func roundest(low, high float64) float64 {
	const float64Digits = 17
	if low < 0 && high >= 0 {
		return 0
	}
	for digits := range float64Digits {
		for _, x := range []float64{low/2 + high/2, high} {
			cut, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits, 64), 64) // out of range gives an infinity
			if low < cut && cut <= high {
				return cut
			}
		}
	}
	return math.Nextafter(low, high)
}
