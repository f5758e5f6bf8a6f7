package analysis

import (
	"fmt"
	"slices"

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
		"use findall, and sort if duplicates should go":            {"bagof", "setof", "all"},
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
	case n.Text == "maplist" && len(n.Args) >= 2:
		r.maplist(n)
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

// extended returns a goal with more arguments.
func extended(goal *syntax.Node, args ...*syntax.Node) *syntax.Node {
	longer := *goal
	if len(args) > 0 && goal.Kind != syntax.Compound {
		fail(core.Unsupported, goal.Pos, "write the predicate's name here", "the predicate to call must be named in the source")
	}
	longer.Args = slices.Concat(goal.Args, args)
	return &longer
}

func (r *resolver) findall(n *syntax.Node) {
	var item *term
	body := r.nested(n.Args[:2], func() {
		item = r.term(n.Args[0])
		r.goal(n.Args[1])
	})
	r.add(&goal{kind: findallGoal, args: []*term{item, r.term(n.Args[2])}, branches: [][]*goal{body}, pos: n.Pos})
}

// maplist calls a new predicate, which for maplist(p(K), As, Bs) is
//
//	m(K, [], []).
//	m(K, [A | As], [B | Bs]) :- p(K, A, B), m(K, As, Bs).
func (r *resolver) maplist(n *syntax.Node) {
	closure, lists := n.Args[0], n.Args[1:]
	made := func(kind syntax.Kind, name string, args ...*syntax.Node) *syntax.Node {
		return &syntax.Node{Kind: kind, Text: name, Args: args, Pos: closure.Pos}
	}
	var kept, empties, cells, items, tails []*syntax.Node
	for i := range closure.Args {
		kept = append(kept, made(syntax.Variable, fmt.Sprint("Arg", i+1)))
	}
	for i := range lists {
		item, tail := made(syntax.Variable, fmt.Sprint("Item", i+1)), made(syntax.Variable, fmt.Sprint("Rest", i+1))
		empties, cells = append(empties, made(syntax.List, "")), append(cells, made(syntax.OpenList, "", item, tail))
		items, tails = append(items, item), append(tails, tail)
	}
	step := extended(made(closure.Kind, closure.Text, kept...), items...)
	p := r.addPredicate(signature{fmt.Sprintf("maplist_%s_%d", closure.Text, len(r.program.Preds)), len(kept) + len(lists)}, n.Pos)
	p.Hidden = true
	atom := func(in *resolver, fixed, args []*syntax.Node) *goal {
		return &goal{kind: atomGoal, pred: p, args: each(slices.Concat(fixed, args), in.term), pos: n.Pos}
	}

	base, recursive := r.resolver(r.module, n.Pos), r.resolver(r.module, n.Pos)
	base.clause.heads = []*goal{atom(base, kept, empties)}
	recursive.clause.heads = []*goal{atom(recursive, kept, cells)}
	recursive.goal(step)
	recursive.add(atom(recursive, kept, tails))
	base.finish((*builder).addRule)
	recursive.finish((*builder).addRule)
	r.add(atom(r, closure.Args, lists))
}
