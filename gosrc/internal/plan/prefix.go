package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// In p(Y, W) :- load(Y, X), p(X, Z), p(Z, W), each new row of the last atom would go back through
// an index of all of p, to find that few X are in load. So the join of the first two is stored as
// part of the recursion: it is made once, and only it needs the index.

// storePrefixes does that throughout the rewritten program, and reports whether it changed any rule.
// It takes more rounds, so it is not done under a lowered iteration limit.
func (r *rewriter) storePrefixes(g *graph) (changed bool) {
	for _, rule := range r.out.Rules {
		r.run.Poll()
		if moved := prefixOf(g, rule); moved != nil && !r.limitsRounds() {
			r.note("stored a part of a join in the recursion of %s", r.out.Preds[rule.Head.Pred])
			r.tabulate("prefix:", rule, moved)
			changed = true
		}
	}
	return changed
}

// prefixOf marks a recursive atom that joins another, and an atom from outside the recursion whose only
// variable in common with it serves nothing else. It returns nil if a short and plain body has no such pair.
func prefixOf(g *graph, rule *logic.Rule) []bool {
	body := rule.Body
	if len(body) < 3 || len(body) > maxSharedLiterals || len(rule.Aggregations) > 0 ||
		slices.ContainsFunc(body, func(l logic.Literal) bool { return !isPositive(&l) && !plainTest(&l) }) {
		return nil
	}
	uses := CountUses(rule)
	for i := range body {
		if !g.recurs(rule, &body[i]) || !joinsRecursion(g, rule, i) {
			continue
		}
		for j := range body {
			common := commonVars(&body[i], &body[j])
			if isPositive(&body[j]) && !g.recurs(rule, &body[j]) && len(common) == 1 && uses[common[0]] == 2 {
				moved := make([]bool, len(body))
				moved[i], moved[j] = true, true
				return moved
			}
		}
	}
	return nil
}

// joinsRecursion reports whether an atom shares with another recursive one a variable that the head lacks.
func joinsRecursion(g *graph, rule *logic.Rule, at int) bool {
	for i := range rule.Body {
		if l := &rule.Body[i]; i != at && g.recurs(rule, l) &&
			slices.ContainsFunc(commonVars(&rule.Body[at], l), func(v logic.Var) bool { return columnOf(rule.Head.Args, v) < 0 }) {
			return true
		}
	}
	return false
}

func commonVars(a, b *logic.Literal) []logic.Var {
	return slices.DeleteFunc(a.Vars(nil), func(v logic.Var) bool { return columnOf(b.Args, v) < 0 })
}
