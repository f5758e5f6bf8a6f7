package syntax

import "pyxlog/gosrc/internal/core"

// plainFact reads, without making a tree, a fact of literals for the same predicate as the
// last one. If the statement is anything else it reports false, having taken nothing.
func (p *parser) plainFact() bool {
	facts := p.latest
	if facts == nil || facts.Probabilities != nil || !p.tok.isWord(facts.Name) || !p.ahead.is("(") {
		return false
	}
	l, args := p.lexer, p.args[:0]
	for separator := ","; separator == ","; {
		arg, after := l.next(), l.next()
		if !arg.isNumber() && arg.kind != stringToken && arg.kind != nameToken || !after.is(",") && !after.is(")") {
			return false
		}
		args, separator = append(args, arg), after.text
	}
	period := l.next()
	if p.args = args; len(args) != facts.Arity || !period.is(".") {
		return false
	}
	cells := facts.room()
	for i := range args {
		literal := p.literalOf(&args[i])
		if literal.Kind == Symbol {
			p.unnamed.texts, p.unnamed.cells = append(p.unnamed.texts, args[i].text), append(p.unnamed.cells, len(cells))
		}
		cells = append(cells, Cell{literal.Bits, int32(args[i].offset), literal.Kind})
	}
	if p.addRow(facts, cells); len(p.unnamed.texts) >= core.SymbolBatch {
		p.nameCells()
	}
	p.lexer, p.passed = l, period.end
	p.tok, p.ahead = p.next(), p.next()
	return true
}

// unnamed is the symbols of the latest facts that are yet to be interned, and the places of their cells.
type unnamed struct {
	texts []string
	cells []int
}

// nameCells interns those symbols. It must run before any other statement is read.
func (p *parser) nameCells() {
	u := &p.unnamed
	for from := 0; from < len(u.texts); from += core.SymbolBatch {
		to := min(from+core.SymbolBatch, len(u.texts))
		ids := p.pool.Symbols(u.texts[from:to])
		for i, cell := range u.cells[from:to] {
			if cell < len(p.latest.Cells) { // else its fact had an error
				p.latest.Cells[cell].bits = ids[i]
			}
		}
	}
	u.texts, u.cells = u.texts[:0], u.cells[:0]
}

// literalOf reads a number, a bool, or a string or a bare name, whose id it leaves to nameCells.
func (p *parser) literalOf(t *token) Literal {
	switch {
	case t.isNumber():
		return p.number(*t, false)
	case t.isWord("true") || t.isWord("false"):
		return Literal{Bool, core.BoolValue(t.text == "true")}
	default:
		return Literal{Kind: Symbol}
	}
}
