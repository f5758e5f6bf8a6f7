package analysis

import (
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// A predicate such as maplist takes a closure: a predicate's name, perhaps with its first arguments.
// Each use gets a recursive predicate of its own, in which the closure is called by name.

// traversal is the predicate for one such use.
type traversal struct {
	*resolver // of the use
	pred      *predicate
	closure   *syntax.Node
	kept      []*syntax.Node // a variable for each of the closure's arguments
}

// traverse resolves a use, and leaves the caller to add the rules.
func (r *resolver) traverse(n *syntax.Node) *traversal {
	t := &traversal{resolver: r, closure: n.Args[0]}
	t.kept = t.variables("Arg", len(t.closure.Args))
	name := fmt.Sprintf("%s_%s_%d", n.Text, t.closure.Text, len(r.program.Preds))
	t.pred = r.addPredicate(signature{name, len(t.kept) + len(n.Args) - 1}, n.Pos)
	t.pred.Hidden = true
	r.add(t.atomIn(r, t.closure.Args, n.Args[1:]))
	return t
}

func (t *traversal) node(kind syntax.Kind, text string, args ...*syntax.Node) *syntax.Node {
	return &syntax.Node{Kind: kind, Text: text, Args: args, Pos: t.closure.Pos}
}

func (t *traversal) variables(stem string, count int) (vars []*syntax.Node) {
	for i := range count {
		vars = append(vars, t.node(syntax.Variable, fmt.Sprint(stem, i+1)))
	}
	return vars
}

func (t *traversal) cell(item, tail *syntax.Node) *syntax.Node {
	return t.node(syntax.OpenList, "", item, tail)
}

// calling returns the closure with more arguments.
func (t *traversal) calling(args ...*syntax.Node) *syntax.Node {
	return extended(t.node(t.closure.Kind, t.closure.Text, t.kept...), args...)
}

func (t *traversal) atomIn(r *resolver, kept, args []*syntax.Node) *goal {
	return &goal{kind: atomGoal, pred: t.pred, args: each(slices.Concat(kept, args), r.term), pos: t.pred.Pos}
}

// addRule adds a rule with these arguments in its head, and the body that build makes.
func (t *traversal) addRule(head []*syntax.Node, build func(*resolver)) {
	r := t.checker.resolver(t.module, t.pred.Pos)
	r.clause.heads = []*goal{t.atomIn(r, t.kept, head)}
	build(r)
	r.finish((*builder).addRule)
}

// addEnd adds the rule for the end of some lists, one of which a call must bring: else there would be no end of them.
func (t *traversal) addEnd(lists []*syntax.Node, others ...*syntax.Node) {
	t.addRule(slices.Concat(lists, others), func(r *resolver) {
		r.add(&goal{kind: builtinGoal, builtin: &builtinSpec{Predicate: builtin.Empty(len(lists))}, args: each(lists, r.term), pos: t.pred.Pos})
	})
}

// addStep adds the rule "head :- condition, rest", where head and rest are arguments of the predicate.
func (t *traversal) addStep(head []*syntax.Node, condition *syntax.Node, rest ...*syntax.Node) {
	t.addRule(head, func(r *resolver) {
		r.introduce(rest...)
		r.goal(condition)
		r.add(t.atomIn(r, t.kept, rest))
	})
}

// maplist makes, for maplist(p(K), As, Bs),
//
//	m(K, [], []).
//	m(K, [A | As], [B | Bs]) :- p(K, A, B), m(K, As, Bs).
func (t *traversal) maplist(lists int) {
	items, tails := t.variables("Item", lists), t.variables("Rest", lists)
	var cells []*syntax.Node
	for i := range items {
		cells = append(cells, t.cell(items[i], tails[i]))
	}
	t.addStep(cells, t.calling(items...), tails...)
	t.addEnd(t.variables("List", lists))
}

// filter makes include(p, All, Kept), or exclude.
func (t *traversal) filter(include bool) {
	item, tails := t.node(syntax.Variable, "Item"), t.variables("Rest", 2)
	keeps := t.calling(item)
	drops := t.node(syntax.Operator, "not", keeps)
	if !include {
		keeps, drops = drops, keeps
	}
	t.addStep([]*syntax.Node{t.cell(item, tails[0]), t.cell(item, tails[1])}, keeps, tails...)
	t.addStep([]*syntax.Node{t.cell(item, tails[0]), tails[1]}, drops, tails...)
	t.addEnd(t.variables("List", 1), t.node(syntax.List, ""))
}

// foldl makes foldl(p, List, First, Last), where p(Item, Before, After) takes each step.
func (t *traversal) foldl() {
	item, tail, values := t.node(syntax.Variable, "Item"), t.node(syntax.Variable, "Rest"), t.variables("Value", 3)
	t.addStep([]*syntax.Node{t.cell(item, tail), values[0], values[2]}, t.calling(item, values[0], values[1]), tail, values[1], values[2])
	t.addEnd(t.variables("List", 1), values[0], values[0])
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
