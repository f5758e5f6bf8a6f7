package syntax

import "slices"

func (p *parser) goals() []*Node { return separated(p, p.goal) }

// goal reads a body literal. Arguments are read as goals too, since findall takes one.
func (p *parser) goal() *Node {
	if p.ahead.is(",") || p.ahead.is(")") { // most arguments are one token
		return p.factor()
	}
	p.enter()
	defer p.leave()
	prefix := p.tok.isWord("not") || p.tok.isWord("know") || p.tok.isWord("possible")
	if prefix && p.operandFollows() {
		t := p.take()
		return p.node(Operator, t.text, p.pos(t.offset), p.goal())
	}
	return p.comparison()
}

// operandFollows tells a keyword from a name that is spelt like it, by the token after it.
func (p *parser) operandFollows() bool {
	next := p.ahead
	if next.kind == signToken {
		return next.is("[") || (next.is("(") || next.is("-")) && next.offset > p.tok.end
	}
	return next.kind != endToken
}

var comparisons = []string{"=", "==", "!=", "<", "<=", ">", ">=", "=.."}

func (p *parser) comparison() *Node {
	left := p.expression()
	if p.tok.isWord("is") || p.tok.kind == signToken && slices.Contains(comparisons, p.tok.text) {
		return p.infix(left, p.expression)
	}
	return left
}

func (p *parser) infix(left *Node, operand func() *Node) *Node {
	t := p.take()
	return p.node(Operator, t.text, p.pos(t.offset), left, operand())
}

func (p *parser) expression() *Node {
	left := p.product()
	for p.tok.is("+") || p.tok.is("-") {
		left = p.infix(left, p.product)
	}
	return left
}

func (p *parser) product() *Node {
	left := p.factor()
	for p.tok.is("*") || p.tok.is("/") || p.tok.is("%") {
		left = p.infix(left, p.factor)
	}
	return left
}

func (p *parser) factor() *Node {
	if leaf := p.leaf(); leaf != nil {
		if leaf.Kind == Variable && p.tok.is("(") {
			p.fail(leaf.Pos.Offset, leaf.Text+" is a variable, and takes no arguments", "a predicate's name starts with a lower-case letter")
		}
		return leaf
	}
	pos := p.here()
	switch {
	case p.tok.isWord("if") && p.operandFollows():
		p.take()
		return p.conditional(p.goal())
	case p.tok.kind == nameToken || p.tok.kind == stringToken:
		name := p.take().text
		n := p.node(Compound, name, pos, parenthesized(p, p.goal)...)
		if n.Is("if", 1) && p.tok.isWord("then") {
			return p.conditional(n.Args[0])
		}
		return n
	case p.tok.is("["):
		return p.list(p.goal)
	case p.accept("-"):
		p.enter()
		defer p.leave()
		return p.node(Operator, "-", pos, p.factor())
	case p.accept("("):
		inner := p.goals()
		p.expect(")", "`)`")
		if len(inner) == 1 {
			return inner[0]
		}
		return p.node(Operator, ",", pos, inner...)
	}
	p.expected("an atom or a value")
	return nil
}

func (p *parser) conditional(condition *Node) *Node {
	p.enter()
	defer p.leave()
	args := []*Node{condition}
	for _, word := range []string{"then", "else"} {
		if !p.tok.isWord(word) {
			p.expected("`" + word + "`")
		}
		p.take()
		args = append(args, p.expression())
	}
	return p.node(Operator, "if", condition.Pos, args...)
}
