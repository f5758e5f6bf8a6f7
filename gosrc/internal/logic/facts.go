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

// Bytes estimates the memory of the program's source, facts and clauses, apart from its pool.
func (p *Program) Bytes() int64 {
	const partBytes = 200 // of a predicate, an atom or a condition, with its arguments and variables
	parts, total := len(p.Preds)+len(p.Queries)+len(p.Marginals)+len(p.Evidence), int64(len(p.Main.Text))
	for _, pred := range p.Preds {
		if pred.Facts != nil {
			total += pred.Facts.Bytes()
		}
		if pred.Chances != nil {
			total += pred.Chances.Rows.Bytes() + 8*int64(len(pred.Chances.Probabilities))
		}
	}
	for _, rule := range p.Rules {
		parts += 1 + len(rule.Body)
	}
	for _, choice := range p.Choices {
		parts += len(choice.Heads) + len(choice.Body)
	}
	for _, constraint := range p.Constraints {
		parts += len(constraint.Body)
	}
	return total + partBytes*int64(parts)
}
