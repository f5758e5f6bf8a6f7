package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// isolateAggregates gives each aggregate rule that shares its head a predicate of its own,
// so that a predicate's aggregated columns are the same in all its rules.
func (b *builder) isolateAggregates(g *graph) (changed bool) {
	for i, rule := range b.out.Rules {
		head := rule.Head.Pred
		if len(rule.Aggregations) == 0 || len(g.rules[head]) == 1 {
			continue
		}
		pred, own := b.out.Preds[head], *rule
		own.Head.Pred = b.addPred("groups:"+pred.Name, pred.Types)
		b.out.Rules[i], changed = &own, true
		b.addRule(copyRule(pred.Types, head, own.Head.Pred))
	}
	return changed
}

// linearise rewrites each closure whose only recursive rule joins it with itself, so that it
// adds one step at a time. A row is then derived once for each edge into it, not once for each
// node before it. That takes more rounds, so it is not done under a lowered iteration limit.
func (b *builder) linearise(a *analysis, request *Request) (changed bool) {
	if b.limitsRounds() {
		return false
	}
	replaced := map[*logic.Rule]*logic.Rule{}
	for _, members := range a.components {
		a.run.Poll()
		p := members[0]
		if len(members) > 1 || !a.traits[p].recursive || a.traits[p].required || request.keeps(p) {
			continue
		}
		exits := slices.DeleteFunc(slices.Clone(a.rules[p]), doubles)
		if len(exits) != len(a.rules[p])-1 || slices.ContainsFunc(exits, func(rule *logic.Rule) bool {
			return slices.ContainsFunc(rule.Body, func(l logic.Literal) bool { return a.recurs(rule, &l) })
		}) {
			continue
		}
		doubling := a.rules[p][slices.IndexFunc(a.rules[p], doubles)]
		linear := *doubling
		linear.Body = slices.Clone(doubling.Body)
		linear.Body[1].Pred = b.stepOf(p, exits, replaced)
		replaced[doubling] = &linear
		b.note("made the closure %s linear", b.out.Preds[p])
	}
	for i, rule := range b.out.Rules {
		if other := replaced[rule]; other != nil {
			b.out.Rules[i], changed = other, true
		}
	}
	return changed
}

func (b *builder) limitsRounds() bool {
	return b.out.Settings.MaxIterations < logic.DefaultSettings().MaxIterations
}

// stepOf returns a predicate that holds what a closure has without its recursive rule.
func (b *builder) stepOf(p logic.PredID, exits []*logic.Rule, replaced map[*logic.Rule]*logic.Rule) logic.PredID {
	if len(exits) == 1 && b.stored(p) == 0 && copied(exits[0]) != NoPred {
		return copied(exits[0])
	}
	pred := b.out.Preds[p]
	step := b.addPred("step:"+pred.Name, pred.Types)
	b.sources[step], b.sources[p] = b.sources[p], NoPred
	for _, exit := range exits {
		moved := *exit
		moved.Head.Pred = step
		replaced[exit] = &moved
	}
	b.addRule(copyRule(pred.Types, p, step))
	return step
}

// doubles reports whether a rule is p(X, Z) :- p(X, Y), p(Y, Z), where each letter stands for some
// columns, in any order, and further columns may hold one variable throughout. Such a join is associative.
func doubles(rule *logic.Rule) bool {
	if len(rule.Body) != 2 || slices.ContainsFunc(rule.Body, func(l logic.Literal) bool { return !isPositive(&l) || l.Pred != rule.Head.Pred }) {
		return false
	}
	head, first, second := rule.Head.Args, rule.Body[0].Args, rule.Body[1].Args
	for _, atom := range []logic.Atom{rule.Head, rule.Body[0].Atom, rule.Body[1].Atom} {
		if len(distinct(atom.Vars(nil))) < len(head) {
			return false
		}
	}
	uses := CountUses(rule)
	// passes reports whether a column comes from one atom, while the other has a variable there that joins them.
	passes := func(i int, from, other []logic.Arg) bool {
		link := other[i].Var
		at := slices.IndexFunc(from, func(arg logic.Arg) bool { return arg.Var == link })
		return head[i].Var == from[i].Var && uses[head[i].Var] == 2 && at >= 0 && head[at].Var == other[at].Var && uses[link] == 2
	}
	for i := range head {
		shared := head[i].Var == first[i].Var && head[i].Var == second[i].Var
		if !shared && !passes(i, first, second) && !passes(i, second, first) {
			return false
		}
	}
	return true
}

// exposeSolutions gives each aggregate over rows that may be undefined a predicate for its
// solutions, so that evaluation can tell whether any of those is undefined.
func (b *builder) exposeSolutions(a *analysis) (solutions []logic.PredID) {
	for i, rule := range b.out.Rules {
		if len(rule.Aggregations) == 0 || !slices.ContainsFunc(rule.Body, func(l logic.Literal) bool {
			return l.Kind == logic.Match && a.traits[l.Pred].uncertain
		}) {
			continue
		}
		columns := distinct(rule.Head.Vars(boundVars(rule.Body)))
		inner := b.define("solutions:"+b.out.Preds[rule.Head.Pred].Name, columns, rule.Body, rule.Vars, rule.Pos)
		outer := *rule
		outer.Body = []logic.Literal{{Atom: inner.Head}}
		b.out.Rules[i], solutions = &outer, append(solutions, rule.Head.Pred, inner.Head.Pred)
	}
	return solutions
}
