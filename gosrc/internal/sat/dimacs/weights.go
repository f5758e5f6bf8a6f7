package dimacs

import (
	"math/big"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/count"
)

// readComment looks for the counting competition's "c p weight" and "c p show".
func (p *parser) readComment() {
	if !p.nextWord() || !p.is("p") || !p.nextWord() {
		return
	}
	if p.is("weight") {
		p.readWeight(false)
	} else if p.is("show") {
		p.readShown()
	}
}

func (p *parser) readShown() {
	if p.file.Shown == nil {
		p.file.Shown = []sat.Var{}
	}
	for p.nextWord() {
		if lit, ok := p.literal(); ok {
			p.file.Shown = sat.Append(p.run, p.file.Shown, lit.Var())
		}
	}
}

const weightForm = `write "c p weight LITERAL WEIGHT 0" or "w VARIABLE PROBABILITY", with weights like 0.25, 2.5e-1 or 1/4`

// readWeight reads "LITERAL WEIGHT [0]". After a w, a variable and a weight with no 0 are Cachet's.
func (p *parser) readWeight(afterW bool) {
	if p.file.WCNF && afterW {
		p.fail(core.Errorf(core.Input, "a WCNF file cannot give weights to literals").
			Fix(`to count models, start the file with "p cnf VARIABLES CLAUSES"`))
	}
	p.nextWord()
	lit, ok := p.literal()
	if !ok {
		p.expected("a literal", weightForm)
	}
	p.nextWord()
	place := p.place()
	weight, ok := count.ParseWeight(string(p.word))
	if !ok || len(p.word) > maxWord {
		p.expected("a weight", weightForm)
	}
	ended := p.nextWord()
	if ended && (!p.is("0") || p.nextWord()) {
		p.expected("the end of the line", weightForm)
	}
	cachet := afterW && !ended && !lit.Negated()
	p.cachet, p.byLiteral = p.cachet || cachet, p.byLiteral || !cachet
	lits := []sat.Lit{lit}
	if cachet && weight.Cmp(big.NewFloat(-1)) == 0 {
		lits, weight = append(lits, lit.Not()), weight.Neg(weight)
	}
	for _, lit := range lits {
		if err := p.file.Weights.Set(p.run, lit, weight, place); err != nil {
			core.Throw(err)
		}
	}
}
