package analysis

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// procedural gives a remedy for each predicate of Prolog that depends on the order of a search.
var procedural = func() map[string]string {
	table := map[string]string{}
	for remedy, names := range map[string][]string{
		"name the predicate in the source":                         {"call"},
		"state the facts in the program, or pass them as an input": {"assert", "asserta", "assertz", "retract", "retractall", "abolish"},
		"make the rules exclude each other with a negation":        {"!", "once", "cut"},
		"use findall, and sort if duplicates should go":            {"bagof", "setof", "all", "all_or_none"},
		"remove it, and query the values instead":                  {"write", "writeln", "writenl", "print", "nl", "format", "debugprint"},
		"ask for that probability with a query of its own":         {"subquery"},
	} {
		for _, name := range names {
			table[name] = remedy
		}
	}
	return table
}()

// meta resolves a predicate that takes goals, and reports whether n is one.
func (r *resolver) meta(n *syntax.Node) bool {
	switch {
	case n.Is("not", 1):
		r.prefixed(n)
	case n.Is("know", 1), n.Is("possible", 1):
		r.prefixed(&syntax.Node{Kind: syntax.Operator, Text: n.Text, Args: n.Args, Pos: n.Pos})
	case n.Is("findall", 3):
		r.findall(n)
	case n.Text == "maplist" && len(n.Args) >= 2 && len(n.Args) <= builtin.MaxCompoundPlaces:
		r.traverse(n).maplist(len(n.Args) - 1)
	case r.program.ProbLog && (n.Is("include", 3) || n.Is("exclude", 3)):
		r.traverse(n).filter(n.Text == "include")
	case r.program.ProbLog && n.Is("foldl", 4):
		r.traverse(n).foldl()
	case r.program.ProbLog && n.Is("fail", 0):
		r.truth(false, n.Pos)
	case r.program.ProbLog && n.Is("forall", 2):
		r.negate(n.Args[:1], n.Pos, func() {
			r.goal(n.Args[0])
			r.negate(n.Args[1:], n.Pos, func() { r.goal(n.Args[1]) })
		})
	case r.program.ProbLog && n.Text == "call" && len(n.Args) > 0 && n.Args[0].Kind != syntax.Variable:
		r.goal(extended(n.Args[0], n.Args[1:]...))
	case procedural[n.Text] != "":
		name := signatureOf(n).String()
		if n.Text == "!" {
			name = "the cut"
		}
		fail(core.Unsupported, n.Pos, procedural[n.Text], "%s is not supported: rules are evaluated bottom-up, in no order", name)
	default:
		return false
	}
	return true
}

func (r *resolver) findall(n *syntax.Node) {
	var item *term
	body := r.nested(n.Args[:2], func() {
		item = r.term(n.Args[0])
		r.goal(n.Args[1])
	})
	r.add(&goal{kind: findallGoal, args: []*term{item, r.term(n.Args[2])}, branches: [][]*goal{body}, pos: n.Pos})
}
