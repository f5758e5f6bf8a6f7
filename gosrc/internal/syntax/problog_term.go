package syntax

// Prolog's priorities: the higher, the more loosely an operator binds.
const (
	clausePriority      = 1200
	conjunctionPriority = 1000
	argumentPriority    = 999
)

// fixity gives an operator's priority, and the highest that each operand may have.
type fixity struct{ priority, left, right int }

var prologInfixes = func() map[string]fixity {
	table := map[string]fixity{}
	add := func(f fixity, names ...string) {
		for _, name := range names {
			table[name] = f
		}
	}
	add(fixity{1200, 1199, 1199}, ":-", "<-", "-->")
	add(fixity{1100, 1099, 1099}, ";")
	add(fixity{1050, 1049, 1050}, "->", "*->")
	add(fixity{1000, 999, 999}, ",")
	add(fixity{950, 949, 949}, "::")
	add(fixity{700, 699, 699}, "=", `\=`, "==", `\==`, "=:=", `=\=`, "<", ">", "=<", ">=", "@<", "@>", "@=<", "@>=", "=..", "is", "~")
	add(fixity{500, 500, 499}, "+", "-", `/\`, `\/`, "xor")
	add(fixity{400, 400, 399}, "*", "/", "//", "mod", "rem", "div", "<<", ">>")
	add(fixity{200, 199, 200}, "**", "^", ":")
	return table
}()

var prologPrefixes = map[string]fixity{
	":-": {priority: 1200, right: 1199}, "?-": {priority: 1200, right: 1199}, "dynamic": {priority: 1150, right: 1149},
	`\+`: {priority: 900, right: 900}, "not": {priority: 900, right: 900},
	"-": {priority: 200, right: 200}, "+": {priority: 200, right: 200}, `\`: {priority: 200, right: 200},
}

func (t *token) operator(table map[string]fixity) (fixity, bool) {
	if t.kind != signToken && t.kind != nameToken {
		return fixity{}, false
	}
	f, ok := table[t.text]
	return f, ok
}

// prolog reads a term whose priority is at most limit.
func (p *parser) prolog(limit int) *Node {
	p.enter()
	defer p.leave()
	left, priority := p.prologOperand(limit), 0
	for {
		f, ok := p.tok.operator(prologInfixes)
		if !ok || f.priority > limit || priority > f.left {
			return left
		}
		t := p.take()
		args := []*Node{left, p.prolog(f.right)}
		for (t.text == "," || t.text == ";") && p.accept(t.text) {
			args = append(args, p.prolog(f.right))
		}
		left, priority = p.node(Operator, t.text, p.pos(t.offset), args...), f.priority
	}
}

func (p *parser) prologArgument() *Node { return p.prolog(argumentPriority) }

func (p *parser) prologOperand(limit int) *Node {
	if leaf := p.leaf(); leaf != nil {
		return leaf
	}
	t, pos := p.tok, p.here()
	applied := p.ahead.is("(") && p.ahead.offset == t.end
	_, infix := t.operator(prologInfixes)
	f, prefix := t.operator(prologPrefixes)
	switch {
	case prefix && !p.closerFollows() && (!applied || t.kind == signToken):
		p.take()
		if t.text == `\+` {
			t.text = "not"
		}
		return p.node(Operator, t.text, pos, p.prolog(min(f.right, limit)))
	case t.kind == nameToken || t.kind == quotedToken || t.kind == stringToken:
		p.take()
		return p.node(Compound, t.text, pos, parenthesized(p, p.prologArgument)...)
	case t.is("!"), infix && t.text != "," && p.closerFollows() && !p.ahead.is("."):
		return p.node(Compound, p.take().text, pos)
	case infix && applied && t.text != ",":
		p.take()
		args := parenthesized(p, p.prologArgument)
		if len(args) == 2 {
			return p.node(Operator, t.text, pos, args...)
		}
		return p.node(Compound, t.text, pos, args...)
	case t.is("["):
		return p.list(p.prologArgument)
	case p.accept("("):
		inner := p.prolog(clausePriority)
		p.expect(")", "`)`")
		return inner
	}
	p.expected("an atom or a value")
	return nil
}

// closerFollows reports whether the current token ends an argument, so that it is no operator.
func (p *parser) closerFollows() bool {
	next := p.ahead
	return next.is(",") || next.is(")") || next.is("]") || next.is("|") || next.is(".")
}
