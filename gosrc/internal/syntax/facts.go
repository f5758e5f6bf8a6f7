package syntax

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/core/pages"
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
	cells := facts.room()
	for _, arg := range atom.Args {
		literal := arg.Literal
		if arg.IsName() {
			literal = Literal{Symbol, p.pool.Symbol(arg.Text)}
		}
		cells = append(cells, Cell{literal.Bits, int32(arg.Pos.Offset), literal.Kind})
	}
	if probability != nil {
		facts.Probabilities = append(facts.Probabilities, probability.Literal.Bits.Float(probability.Literal.Type()))
	}
	p.addRow(facts, cells)
	p.recycle()
}

// room returns the cells, with room for one more row. Append would grow them by only a quarter.
func (f *Facts) room() []Cell {
	if len(f.Cells)+f.Arity <= cap(f.Cells) {
		return f.Cells
	}
	return append(pages.Make[Cell](2*len(f.Cells) + f.Arity)[:0], f.Cells...)
}

// addRow gives facts their cells, which have grown by one row.
func (p *parser) addRow(facts *Facts, cells []Cell) {
	facts.Cells, p.latest = cells, facts
	facts.Rows++
	p.run.Charge(cellBytes * int64(facts.Arity+1))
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
