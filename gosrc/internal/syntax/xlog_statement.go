package syntax

import (
	"regexp"
	"strings"
	"sync"
)

// xlogStatement reads one statement. A keyword opens one only if a name follows it.
func (p *parser) xlogStatement() {
	if p.plainFact() {
		return
	}
	p.nameCells()
	switch {
	case p.tok.kind == pragmaToken:
		p.pragma(p.take())
		return
	case p.accept("?-"):
		p.query()
	case p.tok.kind != nameToken || p.ahead.kind == signToken || !p.definition():
		p.clause()
		return
	}
	p.period()
}

func (p *parser) query() {
	p.file.Queries = append(p.file.Queries, p.atom(p.goal()))
	if p.tok.is(",") {
		p.fail(p.tok.offset, "a query is one atom", "put the conditions in a rule, and query its head")
	}
}

// definition reads a statement that opens with a keyword, if there is one.
func (p *parser) definition() bool {
	private := p.tok.isWord("private")
	if private {
		if p.take(); !p.tok.isWord("pred") && !p.tok.isWord("func") {
			p.expected("pred or func")
		}
	}
	switch p.tok.text {
	case "pred":
		p.take()
		d := Declaration{Pos: p.here(), Private: private}
		d.Name = p.name("a predicate's name, in lower case")
		d.Columns = parenthesized(p, p.column)
		p.file.Declarations = append(p.file.Declarations, d)
	case "domain":
		p.take()
		domain := Field{Pos: p.here()}
		domain.Name = p.name("a domain's name, in lower case")
		p.expect(":", "`:` and a type")
		domain.Type = p.typeName()
		p.file.Domains = append(p.file.Domains, domain)
	case "func":
		p.take()
		p.function(private)
	case "use":
		p.take()
		p.use()
	default:
		return false
	}
	return true
}

func (p *parser) name(what string) string {
	if p.tok.kind != nameToken {
		p.expected(what)
	}
	return p.take().text
}

func (p *parser) column() Field {
	column := Field{Pos: p.here()}
	if p.ahead.is(":") && (p.tok.kind == nameToken || p.tok.kind == variableToken || p.tok.kind == stringToken) {
		column.Name = p.take().text
		p.take()
	}
	column.Type = p.typeName()
	return column
}

func (p *parser) typeName() *Type {
	p.enter()
	defer p.leave()
	t := &Type{Pos: p.here()}
	if t.Name = p.name("a type, such as u32 or symbol"); t.Name == "list" && p.accept("<") {
		t.Item = p.typeName()
		if p.tok.is(">=") { // as in "-> list<u32>= ..."
			p.tok.text, p.tok.offset = "=", p.tok.offset+1
		} else {
			p.expect(">", "`>`")
		}
	}
	return t
}

func (p *parser) function(private bool) {
	f := &Function{Pos: p.here(), Private: private}
	f.Name = p.name("a function's name, in lower case")
	f.Params = parenthesized(p, p.parameter)
	if p.accept("->") {
		f.Returns = p.typeName()
	}
	p.expect("=", "`=` and the function's value")
	f.Result = p.comparison()
	if p.accept(":-") {
		f.Body = p.goals()
	}
	p.file.Functions = append(p.file.Functions, f)
}

func (p *parser) parameter() Field {
	if p.tok.kind != variableToken {
		p.expected("a parameter, which is a variable")
	}
	param := Field{Pos: p.here()}
	if param.Name = p.take().text; p.accept(":") {
		param.Type = p.typeName()
	}
	return param
}

func (p *parser) use() {
	use := Import{Pos: p.here()}
	var path []string
	for more := true; more; more = p.accept("/") {
		if p.tok.kind != nameToken && p.tok.kind != variableToken {
			p.expected("a module's name, as in use utils/math")
		}
		path = append(path, p.take().text)
	}
	use.Path = strings.Join(path, "/") + ".xlog"
	if p.accept("::") {
		p.expect("{", "`{` and the names to import")
		use.Names = separated(p, func() Field {
			pos := p.here()
			return Field{Name: p.name("a name to import"), Pos: pos}
		})
		p.expect("}", "a comma or `}`")
	}
	p.file.Imports = append(p.file.Imports, use)
}

var pragmaLine = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^#[\s\pZ]*pragma[\s\pZ]+(\w+)[\s\pZ]*=[\s\pZ]*"?([\w.+-]*[\w])"?\.?[\s\pZ]*(?://.*|/\*.*\*/[\s\pZ]*)?$`)
})

func (p *parser) pragma(line token) {
	at := pragmaLine().FindStringSubmatchIndex(line.text)
	if at == nil {
		p.fail(line.offset, "expected #pragma key = value", "a pragma takes one line of its own, and comments start with //")
	}
	p.file.Pragmas = append(p.file.Pragmas, Pragma{
		Key: line.text[at[2]:at[3]], KeyPos: p.pos(line.offset + at[2]),
		Value: line.text[at[4]:at[5]], ValuePos: p.pos(line.offset + at[4]),
	})
}

func (p *parser) clause() {
	clause := Clause{Pos: p.here()}
	for more := !p.tok.is(":-"); more; more = p.accept(";") {
		head := Head{Atom: p.expression()}
		if p.accept("::") {
			head = Head{Annotation: head.Atom, Atom: p.expression()}
		}
		p.atom(head.Atom)
		clause.Heads = append(clause.Heads, head)
	}
	if p.accept(":-") {
		clause.Body = p.goals()
	} else if p.tok.is(",") {
		p.fail(p.tok.offset, "expected `:-` or a period, found a comma", "end each fact with a period; a rule has one head")
	}
	p.period()
	clause.End = p.passed
	p.add(clause)
}
