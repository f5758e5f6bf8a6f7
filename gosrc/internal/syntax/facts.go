package syntax

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// Facts holds one predicate's facts whose arguments are all literals. Programs have
// them by the million, so they are kept without pointers, and get no tree.
type Facts struct {
	Name  string
	Arity int
	Rows  int
	Cells []Cell // row after row
	// Probabilities has one entry per row, or none if the facts are certain. Each lies in [0, 1].
	Probabilities []float64
	Pos           core.Pos // of the first
}

// Cell is one argument of a fact.
type Cell struct {
	bits   core.Value
	Offset int32
	kind   LiteralKind
}

// Literal returns what the cell holds.
func (c Cell) Literal() Literal { return Literal{c.kind, c.bits} }

type factsKey struct {
	name      string
	arity     int
	uncertain bool
}

// What the parser charges to the budget, with room for slices to grow and for analysis.
const (
	cellBytes = 40
	nodeBytes = 320
)

// add files a clause under Facts if it can, and else under Clauses.
func (p *parser) add(clause Clause) {
	if len(clause.Heads) != 1 || len(clause.Body) > 0 || !tabular(clause.Heads[0]) {
		p.file.Clauses = append(p.file.Clauses, new(clause))
		return
	}
	atom, probability := clause.Heads[0].Atom, clause.Heads[0].Annotation
	key := factsKey{atom.Text, len(atom.Args), probability != nil}
	facts := p.facts[key]
	if facts == nil {
		facts = &Facts{Name: key.name, Arity: key.arity, Pos: atom.Pos}
		p.facts[key], p.file.Facts = facts, append(p.file.Facts, facts)
	}
	if len(facts.Cells)+key.arity > cap(facts.Cells) { // append would grow by only a quarter
		facts.Cells = slices.Grow(facts.Cells, len(facts.Cells)+key.arity)
	}
	for _, arg := range atom.Args {
		literal := arg.Literal
		if arg.IsName() {
			literal = Literal{Symbol, p.pool.Symbol(arg.Text)}
		}
		facts.Cells = append(facts.Cells, Cell{literal.Bits, int32(arg.Pos.Offset), literal.Kind})
	}
	if probability != nil {
		facts.Probabilities = append(facts.Probabilities, probability.Literal.Bits.Float(probability.Literal.Type()))
	}
	facts.Rows++
	p.run.Charge(cellBytes * int64(key.arity+1))
	p.recycle()
}

func tabular(head Head) bool {
	if p := head.Annotation; p != nil {
		if p.Kind != Constant || !p.Literal.Numeric() {
			return false
		}
		if x := p.Literal.Bits.Float(p.Literal.Type()); x < 0 || x > 1 {
			return false
		}
	}
	if head.Atom.Kind != Compound {
		return false
	}
	for _, arg := range head.Atom.Args {
		if arg.Kind != Constant && !arg.IsName() {
			return false
		}
	}
	name := head.Atom.Text // these three may be statements, which analysis decides
	return name != "query" && name != "evidence" && name != "train"
}
