package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// A right-linear rule hands its free columns unchanged to its one recursive atom, so
// plain demand would store an answer for every value on the way: a square of what a
// bound closure asks for. Factoring keeps instead, for each seed, the values that it
// leads to, and applies the other rules there. It pays while seeds are few.

type linearity uint8

const (
	nonlinear   linearity = iota
	exitRule              // no recursive atom
	leftLinear            // the bound columns pass through untouched
	rightLinear           // the free columns do
)

// fewSeeded returns the mode to use for a call of a recursion with few seeds. It stays
// such a mode only if its version can be factored, and gains by it.
func (r *rewriter) fewSeeded(c call) mode {
	m := c.mode
	// With every column bound, each recursive rule would walk its own, and their steps multiply.
	if m.total() && len(m) > 1 && !r.traits[c.pred].counts {
		for i := range slices.Backward([]byte(m)) {
			if opened := c.mode[:i] + mode(freeColumn) + c.mode[i+1:]; r.linearityOf(call{c.pred, opened}) != nonlinear {
				m = opened
				break
			}
		}
	}
	if !m.total() && r.linearityOf(call{c.pred, m}) == rightLinear {
		return m
	}
	return m.manySeeded()
}

// linearityOf is nonlinear for a call that cannot be factored, and else the last kind that any of its rules has.
func (r *rewriter) linearityOf(c call) linearity {
	if len(r.components[r.component[c.pred]]) > 1 || r.traits[c.pred].uncertain || r.request.keeps(c.pred) {
		return nonlinear
	}
	last := exitRule
	for _, rule := range r.rules[c.pred] {
		kind, _, _ := r.linearity(rule, c.mode)
		if kind == nonlinear {
			return nonlinear
		}
		last = max(last, kind)
	}
	return last
}

// linearity classifies a rule under a mode, and splits it into its recursive atom and the rest.
func (r *rewriter) linearity(rule *logic.Rule, m mode) (linearity, logic.Atom, *logic.Rule) {
	rest := *rule
	rest.Body = slices.DeleteFunc(slices.Clone(rule.Body), func(l logic.Literal) bool { return r.recurs(rule, &l) })
	at := slices.IndexFunc(rule.Body, func(l logic.Literal) bool { return r.recurs(rule, &l) })
	if at < 0 {
		return exitRule, logic.Atom{}, rule
	}
	inner := rule.Body[at].Atom
	if len(rest.Body) < len(rule.Body)-1 || !isPositive(&rule.Body[at]) {
		return nonlinear, inner, nil
	}
	uses := CountUses(rule)
	untouched := func(free bool) bool {
		for i, arg := range rule.Head.Args {
			if m[i] == freeColumn == free && (!arg.IsVar() || inner.Args[i].Var != arg.Var || uses[arg.Var] != 2) {
				return false
			}
		}
		return true
	}
	switch {
	case untouched(false):
		return leftLinear, inner, &rest
	case untouched(true) && r.leadsOn(&rest, pick(m, rule.Head.Args), pick(m, inner.Args)):
		return rightLinear, inner, &rest
	default:
		return nonlinear, inner, nil
	}
}

// leadsOn reports whether a body gives the values of to from those of from, by itself and without a warning.
func (r *rewriter) leadsOn(rest *logic.Rule, from, to []logic.Arg) bool {
	bound := make([]bool, len(rest.Vars))
	stuck := saturate(rest, bound, func(l *logic.Literal) bool {
		return (l.Expr == nil || !l.Expr.Partial()) && r.callable(l, bound, nil)
	})
	(&logic.Literal{Atom: logic.Atom{Args: from}}).Bind(bound)
	return len(stuck) == 0 && allKnown(to, bound)
}

// CountUses returns how often each variable occurs in a rule.
func CountUses(rule *logic.Rule) []int {
	vars := rule.Head.Vars(nil)
	for i := range rule.Body {
		vars = rule.Body[i].Vars(vars)
	}
	uses := make([]int, len(rule.Vars))
	for _, v := range vars {
		uses[v]++
	}
	return uses
}

// factor adds the rules of a version whose mode came from fewSeeded.
func (r *rewriter) factor(v *version) {
	pred := r.program.Preds[v.pred]
	seedTypes := pick(v.mode, pred.Types)
	leads := r.addPred("leads:"+r.out.Preds[v.rows].Name, slices.Concat(seedTypes, seedTypes))
	r.note("factored the recursion of %s for its few seeds", r.out.Preds[v.rows].Name)

	start := copyRule(seedTypes, leads, v.demand)
	start.Head.Args = slices.Concat(start.Head.Args, start.Head.Args)
	r.addRule(start)
	if r.stored(v.pred) > 0 {
		rule := copyRule(pred.Types, v.pred, v.pred)
		var from logic.Atom
		rule.Vars, from, rule.Head = r.reseed(rule, v, leads)
		rule.Body = append(rule.Body, logic.Literal{Atom: from})
		r.addRule(rule)
	}
	for _, source := range r.rules[v.pred] {
		kind, inner, rest := r.linearity(source, v.mode)
		rule := *rest
		vars, guard, head := r.reseed(rest, v, leads)
		rule.Vars = vars
		switch kind {
		case leftLinear:
			guard, head.Args = logic.Atom{Pred: v.rows, Args: inner.Args, Pos: inner.Pos}, source.Head.Args
		case rightLinear:
			head.Pred, head.Args = leads, slices.Concat(guard.Args[:len(seedTypes)], pick(v.mode, inner.Args))
		}
		p := r.newPassage(&rule)
		p.guardWith(guard, narrow, kind == leftLinear)
		r.addRule(&logic.Rule{Head: head, Body: p.body(), Vars: vars, Pos: rule.Pos})
	}
}

// reseed gives a rule a new variable for each bound column. It returns all the variables, the
// atom that leads from those seeds to the head's bound arguments, and the head for the seeds.
func (r *rewriter) reseed(rule *logic.Rule, v *version, leads logic.PredID) (vars []logic.Variable, from, head logic.Atom) {
	vars, head = slices.Clone(rule.Vars), logic.Atom{Pred: v.rows, Args: slices.Clone(rule.Head.Args), Pos: rule.Head.Pos}
	for i, t := range r.program.Preds[v.pred].Types {
		if v.mode[i] != freeColumn {
			head.Args[i], vars = logic.Arg{Var: logic.Var(len(vars))}, append(vars, logic.Variable{Type: t})
		}
	}
	return vars, logic.Atom{Pred: leads, Args: slices.Concat(pick(v.mode, head.Args), pick(v.mode, rule.Head.Args))}, head
}
