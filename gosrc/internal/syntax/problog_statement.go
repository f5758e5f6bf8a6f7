package syntax

import (
	"path"
	"slices"

	"pyxlog/gosrc/internal/core"
)

func (p *parser) prologStatement() {
	clause := Clause{Pos: p.here()}
	heads := p.prolog(clausePriority)
	p.period()
	clause.End = p.passed
	switch neck := heads.IsOperator(":-") || heads.IsOperator("<-"); {
	case heads.IsOperator("?-"):
		p.file.Queries = append(p.file.Queries, p.atom(heads.Args[0]))
		return
	case neck && len(heads.Args) == 1:
		for _, goal := range conjuncts(heads.Args[0]) {
			p.directive(goal)
		}
		return
	case neck:
		heads, clause.Body = heads.Args[0], conjuncts(heads.Args[1])
	}
	for _, head := range operands(heads, ";") {
		clause.Heads = append(clause.Heads, p.prologHead(head))
	}
	p.add(clause)
}

func conjuncts(n *Node) []*Node { return operands(n, ",") }

func operands(n *Node, operator string) []*Node {
	if n.IsOperator(operator) {
		return n.Args
	}
	return []*Node{n}
}

func (p *parser) prologHead(n *Node) Head {
	head := Head{Atom: n}
	if n.IsOperator("::") {
		head = Head{Annotation: n.Args[0], Atom: n.Args[1]}
	}
	switch atom := head.Atom; {
	case atom.IsOperator("not"):
		p.atom(atom.Args[0])
		return head
	case atom.IsOperator("-->"):
		unsupported(atom, "a grammar rule", "write it as a rule over two lists")
	case atom.IsOperator("~"):
		unsupported(atom, "a continuous distribution", "split its range into the alternatives of a choice")
	}
	p.atom(head.Atom)
	return head
}

// libraries names ProbLog's libraries whose predicates are there without being loaded.
var libraries = []string{"lists", "apply"}

func (p *parser) directive(goal *Node) {
	switch {
	case goal.Is("use_module", 1), goal.Is("use_module", 2), goal.Is("consult", 1), goal.Is("ensure_loaded", 1):
		p.load(goal.Args[0])
	case goal.Kind == List:
		for _, file := range goal.Args {
			p.load(file)
		}
	case goal.IsOperator("dynamic"), goal.Is("dynamic", 1):
		for _, indicator := range conjuncts(goal.Args[0]) {
			p.dynamic(indicator)
		}
	default:
		unsupported(goal, "this directive", "remove it; only use_module, consult and dynamic are read")
	}
}

func (p *parser) load(file *Node) {
	name := file.Text
	switch {
	case file.Is("library", 1):
		if !slices.Contains(libraries, file.Args[0].Text) {
			unsupported(file, "library("+file.Args[0].Text+")", "only library(lists) and library(apply) are built in")
		}
		return
	case file.Kind == Constant && file.Literal.Kind == Symbol:
		name = p.pool.Text(file.Literal.Bits)
	case !file.IsName():
		p.fail(file.Pos.Offset, "expected a file's name", "write it in quotes, as in consult('rules.pl')")
	}
	if path.Ext(name) == ".py" {
		unsupported(file, "a module written in Python", "compute its rows beforehand, and pass them as an input")
	}
	if path.Ext(name) == "" {
		name += ".pl"
	}
	p.file.Imports = append(p.file.Imports, Import{Path: name, Pos: file.Pos})
}

// dynamic reads name/arity, a predicate that may have no clause, as a table of no facts.
func (p *parser) dynamic(n *Node) {
	if !n.IsOperator("/") || !n.Args[0].IsName() || n.Args[1].Kind != Constant || n.Args[1].Literal.Kind != Integer {
		p.fail(n.Pos.Offset, "expected name/arity", "write it as in :- dynamic edge/2.")
	}
	arity := min(n.Args[1].Literal.Bits, MaxSourceBytes)
	p.file.Facts = append(p.file.Facts, &Facts{Name: n.Args[0].Text, Arity: int(arity), Pos: n.Pos})
}

func unsupported(n *Node, what, remedy string) {
	core.Throw(core.Errorf(core.Unsupported, "%s is not supported", what).At(n.Pos).Fix("%s", remedy))
}
