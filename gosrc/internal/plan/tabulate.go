package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/logic"
)

// In p(T) :- time(T), S is T - 1, p(S), a new row of p cannot find its T, since arithmetic does
// not run backwards: every round would scan all of time. The same goes for a demand that is
// taken apart. So the computed arguments of a recursive atom are stored beside their inputs.

// tabulateArguments does that throughout the rewritten program, and reports whether it changed any rule.
func (r *rewriter) tabulateArguments(g *graph) (changed bool) {
	for _, rule := range r.out.Rules {
		recurs := func(l *logic.Literal) bool { return int(l.Pred) < len(g.component) && g.recurs(rule, l) }
		for at := 1; at < len(rule.Body) && len(rule.Aggregations) == 0; at++ {
			if l := &rule.Body[at]; !isPositive(l) || !recurs(l) {
				continue
			}
			r.run.Poll()
			if moved := r.computation(rule, at, recurs); moved != nil {
				at, changed = at-r.tabulate("arguments:", rule, moved), true
			}
		}
	}
	return changed
}

// computation marks the literals to store for the atom at some place, among those before it; or it returns nil.
// They are one atom with what follows from it, or failing that, all that the atom's demand joins anyway.
func (r *rewriter) computation(rule *logic.Rule, at int, recurs func(*logic.Literal) bool) []bool {
	prefix, atom := rule.Body[:at], rule.Body[at].Atom
	v := r.versionOf[atom.Pred]
	demanded := v != nil && !v.mode.free()
	computed := computedArgs(rule, prefix, atom, demanded)
	if len(computed) == 0 {
		return nil
	}
	for i := range prefix {
		if !isPositive(&prefix[i]) {
			continue
		}
		moved, known := followers(rule, prefix, i)
		gated := false // such a negation is only right after all the literals before it
		for j := range prefix {
			gated = gated || moved[j] && prefix[j].Negated && recurs(&prefix[j])
		}
		if allKnown(computed, known) && !gated {
			return moved
		}
	}
	if !demanded || !slices.ContainsFunc(prefix, func(l logic.Literal) bool { return isPositive(&l) }) {
		return nil
	}
	return slices.Repeat([]bool{true}, at)
}

// computedArgs returns the arguments of an atom that a prefix computes and none of its atoms holds. Unless
// the atom is demanded, a float or a term that is assigned is left out: it may match a value with other bits.
func computedArgs(rule *logic.Rule, prefix []logic.Literal, atom logic.Atom, demanded bool) []logic.Arg {
	if !slices.ContainsFunc(prefix, func(l logic.Literal) bool { return l.Kind == logic.Assign || l.Kind == logic.Call }) {
		return nil
	}
	computed, excluded := make([]bool, len(rule.Vars)), make([]bool, len(rule.Vars))
	for i := range prefix {
		switch l := &prefix[i]; {
		case l.Kind == logic.Match, l.Kind == logic.Assign && !demanded && builtin.LooselyEqual(l.Expr.Type):
			l.Bind(excluded)
		case l.Kind == logic.Call, grows(l, nil):
			l.Bind(computed)
		}
	}
	return slices.DeleteFunc(slices.Clone(atom.Args), func(arg logic.Arg) bool { return !arg.IsVar() || !computed[arg.Var] || excluded[arg.Var] })
}

// followers marks an atom of a prefix, with the literals that compute from it or only filter it, and the variables that they bind.
func followers(rule *logic.Rule, prefix []logic.Literal, source int) (moved, known []bool) {
	moved, known = make([]bool, len(prefix)), make([]bool, len(rule.Vars))
	moved[source] = true
	prefix[source].Bind(known)
	for i := range prefix {
		l := &prefix[i]
		filters := !slices.ContainsFunc(l.Args, func(arg logic.Arg) bool { return !arg.Known(known) && !rule.Vars[arg.Var].Wildcard() })
		if l.Ready(rule.Vars, known) && (!isPositive(l) || filters) {
			moved[i] = true
			l.Bind(known)
		}
	}
	return moved, known
}

// tabulate moves some of a rule's first literals to a helper, and returns by how much that shortens the body.
func (r *rewriter) tabulate(kind string, rule *logic.Rule, moved []bool) int {
	var inner, outer []logic.Literal
	needed := rule.Head.Vars(nil)
	for i, l := range rule.Body {
		if i < len(moved) && moved[i] {
			inner = append(inner, l)
		} else {
			outer, needed = append(outer, l), l.Vars(needed)
		}
	}
	columns := slices.DeleteFunc(boundVars(inner), func(v logic.Var) bool { return !slices.Contains(needed, v) })
	helper := r.define(kind+r.out.Preds[rule.Head.Pred].Name, columns, inner, rule.Vars, rule.Pos)
	rule.Body = slices.Insert(outer, slices.Index(moved, true), logic.Literal{Atom: helper.Head})
	return len(inner) - 1
}
