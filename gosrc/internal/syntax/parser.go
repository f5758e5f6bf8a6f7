package syntax

import (
	"fmt"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// parser holds what both dialects' grammars share. Their methods throw at an error.
type parser struct {
	lexer
	run        *core.Run
	pool       *core.Pool
	file       *File
	facts      map[factsKey]*Facts
	latest     *Facts // those that the last fact went to
	unnamed    unnamed
	args       []token // a list to reuse
	tok, ahead token
	passed     int // the end of the token before tok
	depth      int
	made       []*Node // the first nodes of this statement
	spare      []*Node
}

func newParser(run *core.Run, pool *core.Pool, source *core.Source, dialect Dialect) *parser {
	p := &parser{lexer: lexer{text: source.Text, dialect: dialect}, run: run, pool: pool, file: &File{Source: source}}
	p.tok, p.ahead = p.next(), p.next()
	return p
}

// Parse reads a source, interning its symbols in pool. After an error it goes on with
// the next statement, so it may return several.
func Parse(run *core.Run, pool *core.Pool, source *core.Source, dialect Dialect) (*File, []*core.Error) {
	p := newParser(run, pool, source, dialect)
	p.facts = map[factsKey]*Facts{}
	var errs []*core.Error
	for p.tok.kind != endToken && len(errs) < MaxErrors {
		start := p.tok.offset
		if err := p.statement(); err != nil {
			run.Poll()
			if errs = append(errs, core.AsError(err)); errs[len(errs)-1].Code == core.ResourceExhausted {
				break
			}
			p.resume(start)
		}
	}
	p.nameCells()
	return p.file, errs
}

// ParseGoals reads goals with commas between them and an optional period. It throws at an error.
func ParseGoals(run *core.Run, pool *core.Pool, source *core.Source, dialect Dialect) []*Node {
	p := newParser(run, pool, source, dialect)
	var goals []*Node
	if dialect == ProbLog {
		goals = conjuncts(p.prolog(conjunctionPriority))
	} else {
		goals = p.goals()
	}
	if p.accept("."); p.tok.kind != endToken {
		p.expected("a comma or the end of the text")
	}
	return goals
}

func (p *parser) statement() (err error) {
	defer core.Catch(&err)
	p.run.Poll()
	p.depth, p.made = 0, p.made[:0]
	if p.dialect == ProbLog {
		p.prologStatement()
	} else {
		p.xlogStatement()
	}
	return nil
}

// resume skips what is left of the statement that began at start.
func (p *parser) resume(start int) {
	if p.passed > start && p.text[p.passed-1] == '.' || p.passed > start && p.text[start] == '#' {
		return
	}
	for p.tok.kind != endToken {
		t := p.take()
		unclosed := t.kind == badToken && strings.HasSuffix(strings.TrimSpace(p.text[t.offset:t.end]), ".")
		if unclosed || t.kind == signToken && t.text == "." {
			return
		}
	}
}

func (p *parser) take() token {
	t := p.tok
	p.passed, p.tok, p.ahead = t.end, p.ahead, p.next()
	return t
}

func (t *token) is(sign string) bool     { return t.kind == signToken && t.text == sign }
func (t *token) isWord(word string) bool { return t.kind == nameToken && t.text == word }
func (t *token) isNumber() bool          { return t.kind == integerToken || t.kind == floatToken }

func (p *parser) accept(sign string) bool {
	if !p.tok.is(sign) {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(sign, what string) {
	if !p.accept(sign) {
		p.expected(what)
	}
}

func (p *parser) pos(offset int) core.Pos { return core.Pos{Source: p.file.Source, Offset: offset} }
func (p *parser) here() core.Pos          { return p.pos(p.tok.offset) }

func (p *parser) fail(offset int, problem, remedy string) {
	core.Throw(core.Errorf(core.Syntax, "%s", problem).At(p.pos(offset)).Fix("%s", remedy))
}

// strangers tells what to write for signs that belong to another language.
var strangers = [...]map[string]string{
	XLOG: {
		"%": "comments start with //; for ProbLog's syntax, name the file .pl", `\+`: "write not", "!": "write not",
		`\=`: "write !=", "=<": "write <=", ";": "write one rule for each alternative", "^": "write pow(X, Y)",
	},
	ProbLog: {"<=": "write =<", "!=": `write \= for terms or =\= for numbers`, "//": "comments start with %"},
}

// expected throws the error for finding the current token in place of what.
func (p *parser) expected(what string) {
	t, remedy := p.tok, "write "+what+" here"
	found := fmt.Sprintf("`%.40s`", p.text[t.offset:t.end])
	switch hint := strangers[p.dialect][t.text]; {
	case t.kind == badToken:
		problem, remedy, _ := strings.Cut(t.text, "\n")
		p.fail(t.offset, problem, remedy)
	case t.kind == endToken:
		t.offset, found = p.passed, "the end of the text"
	case t.kind == signToken && hint != "":
		remedy = hint
	}
	p.fail(t.offset, fmt.Sprintf("expected %s, found %s", what, found), remedy)
}

// period ends a statement. If the next token starts a line, the period was most likely forgotten.
func (p *parser) period() {
	if p.accept(".") {
		return
	}
	startsLine := strings.Contains(p.text[p.passed:p.tok.offset], "\n") && p.tok.kind != signToken && p.tok.kind != badToken
	if startsLine || p.tok.kind == endToken {
		p.fail(p.passed, "this statement has no period", "end it with a period, or write a comma if it goes on")
	}
	p.expected("a comma or a period")
}

// enter counts one level of the parser's own recursion, until leave.
func (p *parser) enter() {
	if p.depth++; p.depth > MaxHeight {
		core.Throw(TooHigh(p.here()))
	}
}

func (p *parser) leave() { p.depth-- }

// TooHigh is the error for passing MaxHeight.
func TooHigh(pos core.Pos) *core.Error {
	return core.Errorf(core.CapacityExceeded, "a term or expression is nested more than %d deep", MaxHeight).At(pos).
		Fix("name its parts with variables, or keep long sequences in a list or a relation")
}

// recycled is how many nodes of a fact are used again, which spares the collector most of its work.
const recycled = 2048

func (p *parser) node(kind Kind, text string, pos core.Pos, args ...*Node) *Node {
	var n *Node
	if last := len(p.spare) - 1; last >= 0 {
		n, p.spare = p.spare[last], p.spare[:last]
	} else {
		p.run.Poll()
		p.run.Charge(nodeBytes)
		n = new(Node)
	}
	if len(p.made) < recycled {
		p.made = append(p.made, n)
	}
	*n = Node{Kind: kind, Text: text, Args: args, Pos: pos}
	for _, arg := range args {
		n.height = max(n.height, arg.height+1)
	}
	if n.height > MaxHeight {
		core.Throw(TooHigh(pos))
	}
	return n
}

// recycle says that nothing refers to this statement's nodes any more.
func (p *parser) recycle() { p.spare = append(p.spare, p.made...) }

func (p *parser) constant(literal Literal, pos core.Pos) *Node {
	n := p.node(Constant, "", pos)
	n.Literal = literal
	return n
}

// leaf reads a variable, a number, a string or a bool. It returns nil at anything else.
func (p *parser) leaf() *Node {
	pos := p.here()
	switch t := &p.tok; {
	case t.kind == variableToken:
		return p.node(Variable, p.take().text, pos)
	case t.isNumber():
		return p.constant(p.number(p.take(), false), pos)
	case t.is("-") && p.ahead.isNumber():
		p.take()
		return p.constant(p.number(p.take(), true), pos)
	case t.kind == stringToken && !p.ahead.is("("):
		return p.constant(Literal{Symbol, p.pool.Symbol(p.take().text)}, pos)
	case (t.isWord("true") || t.isWord("false")) && !p.ahead.is("("):
		return p.constant(Literal{Bool, core.BoolValue(p.take().text == "true")}, pos)
	}
	return nil
}

// separated reads one or more items with commas between them.
func separated[T any](p *parser, item func() T) []T {
	items := append(make([]T, 0, 2), item())
	for p.accept(",") {
		items = append(items, item())
	}
	return items
}

// parenthesized reads "(item, ...)", "()" or nothing.
func parenthesized[T any](p *parser, item func() T) []T {
	if !p.accept("(") || p.accept(")") {
		return nil
	}
	items := separated(p, item)
	p.expect(")", "a comma or `)`")
	return items
}

// list reads from "[" to "]".
func (p *parser) list(item func() *Node) *Node {
	pos := p.pos(p.take().offset)
	if p.accept("]") {
		return p.node(List, "", pos)
	}
	kind, items := List, separated(p, item)
	if p.accept("|") {
		kind, items = OpenList, append(items, item())
	}
	p.expect("]", "a comma or `]`")
	return p.node(kind, "", pos, items...)
}

// atom checks that a head or a query is name(...).
func (p *parser) atom(n *Node) *Node {
	if n.Kind != Compound {
		p.fail(n.Pos.Offset, "expected an atom, such as edge(X, Y)", "a predicate's name starts with a lower-case letter")
	}
	return n
}
