package analysis

import (
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// typeFacts gives each undeclared column what its facts say. Where they disagree the
// majority wins, so that the error is reported at the odd one out.
func (t *typer) typeFacts(p *predicate) {
	for i, column := range p.columns {
		if column.pinned {
			continue
		}
		var count [syntax.Symbol + 1]int
		total := 0
		for _, facts := range p.facts {
			for at := i; at < len(facts.Cells); at += facts.Arity {
				count[facts.Cells[at].Literal().Kind]++
			}
			total += facts.Rows
		}
		allowed := numbers
		for kind, n := range count {
			if kind := syntax.LiteralKind(kind); n > 0 {
				if column.kinds |= t.kindOfLiteral(kind); kind <= syntax.Float {
					allowed &= typesFor(kind)
				}
			}
		}
		switch bools, symbols := count[syntax.Bool], count[syntax.Symbol]; {
		case total == 0:
		case total-bools-symbols >= max(bools, symbols):
			column.allowed = allowed
		case symbols >= bools:
			column.allowed = only(core.Symbol)
		default:
			column.allowed = only(core.Bool)
		}
	}
}

// storeFacts gives a predicate's tabular facts their columns' types.
func (c *checker) storeFacts(p *predicate) {
	for _, facts := range p.facts {
		if facts.Rows == 0 {
			continue
		}
		var table *core.Table
		if facts.Probabilities == nil {
			table = factsOf(p.Pred)
		} else {
			table = chancesOf(p.Pred).Rows
			p.Chances.Probabilities = append(p.Chances.Probabilities, facts.Probabilities...)
		}
		for i := range table.Columns {
			c.storeColumn(&table.Columns[i], p, facts, i)
		}
		table.Rows += facts.Rows
	}
}

func (c *checker) storeColumn(column *core.Column, p *predicate, facts *syntax.Facts, index int) {
	if column.Type.Wide() {
		column.Wide = slices.Grow(column.Wide, facts.Rows)
	} else {
		column.Narrow = slices.Grow(column.Narrow, facts.Rows)
	}
	shape := p.shape(index)
	picky := strict(shape)
	for at := index; at < len(facts.Cells); at += facts.Arity {
		c.run.Poll()
		cell := facts.Cells[at]
		v, fits := c.fit(cell.Literal(), column.Type)
		if !fits || picky && (shape.Name != "predref" || cell.Literal().Kind != syntax.Symbol) {
			pos, holds := core.Pos{Source: facts.Pos.Source, Offset: int(cell.Offset)}, column.Type.String()
			if picky {
				holds = shape.String()
			}
			c.try(func() {
				c.misfit(cell.Literal(), pos, column.Type, fmt.Sprintf("%s is %s", p.columns[index].origin, holds))
			})
			if len(c.errs) >= syntax.MaxErrors {
				return
			}
		}
		column.Append(v)
	}
}

// fit returns a literal as a value of any type, and reports whether it is one.
func (c *checker) fit(l syntax.Literal, t core.Type) (core.Value, bool) {
	if t == core.Term {
		return c.program.Pool.Box(l.Type(), l.Bits), l.Kind != syntax.Oversized
	}
	return l.As(t)
}

// misfit throws the error for a literal that is no value of type t. Where says what asked for t.
func (c *checker) misfit(l syntax.Literal, pos core.Pos, t core.Type, where string) {
	if l.Numeric() && t.Float() || l.Kind < syntax.Float && t.Integer() || l.Kind == syntax.Oversized && t == core.Term {
		fail(core.TypeMismatch, pos, "use a type that holds it", "%s is out of range: %s", c.program.Pool.Format(l.Type(), l.Bits), where)
	}
	remedy := "write a value of that type, or declare the column as term"
	if t == core.Symbol {
		remedy = "put it in quotes, or declare the column as term"
	}
	fail(core.TypeMismatch, pos, remedy, "%s, but %s", c.describeLiteral(l), where)
}

func factsOf(p *logic.Pred) *core.Table {
	if p.Facts == nil {
		p.Facts = core.NewTable(p.Types)
	}
	return p.Facts
}

func chancesOf(p *logic.Pred) *logic.Chances {
	if p.Chances == nil {
		p.Chances = &logic.Chances{Rows: core.NewTable(p.Types)}
	}
	return p.Chances
}

func addChance(p *logic.Pred, row []core.Value, probability float64) {
	chancesOf(p).Rows.Append(row)
	p.Chances.Probabilities = append(p.Chances.Probabilities, probability)
}

func valuesOf(ground logic.Atom) []core.Value {
	row := make([]core.Value, len(ground.Args))
	for i, arg := range ground.Args {
		row[i] = arg.Value
	}
	return row
}
