package logic

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// With returns a copy of the predicate with more rows: plain facts, or with a
// probability for each, probabilistic ones. Those that it had keep their places.
func (p *Pred) With(rows *core.Table, probabilities []float64) *Pred {
	more := *p
	switch {
	case probabilities == nil && p.Facts == nil:
		more.Facts = rows
	case probabilities == nil:
		more.Facts = core.Concatenate(p.Facts, rows)
	case p.Chances == nil:
		more.Chances = &Chances{rows, probabilities}
	default:
		more.Chances = &Chances{core.Concatenate(p.Chances.Rows, rows), slices.Concat(p.Chances.Probabilities, probabilities)}
	}
	return &more
}
