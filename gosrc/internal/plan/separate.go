package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// In q(Z) :- p(1, Y), p(Y, Z), one version of p for both calls would feed its own demand, and so
// take its seeds a few at a time, round after round. With a version for each call, the second
// knows all its seeds when it starts. A family is the versions that one such call leads to.

// outerDemand is a rule by which a caller outside a recursion asks for its rows.
type outerDemand struct {
	pred logic.PredID
	rule *logic.Rule
}

// separable reports whether calls of a predicate may be given versions of their own.
func (r *rewriter) separable(p logic.PredID) bool {
	t := r.traits[p]
	return t.recursive && !t.required && !t.counts
}

// familyFor returns the family whose versions may answer a call.
func (r *rewriter) familyFor(p logic.PredID, inner bool) int {
	switch {
	case inner:
		return r.family
	case r.separate[p]:
		return len(r.queue) + 1
	default:
		return 0
	}
}

// separateFeeders marks the predicates whose answers come back to them as demand, and reports
// whether any is new.
func (r *rewriter) separateFeeders() (changed bool) {
	if len(r.outer) < 2 {
		return false
	}
	g := newGraph(r.out)
	for _, d := range r.outer {
		if !r.separate[d.pred] && slices.ContainsFunc(d.rule.Body, func(l logic.Literal) bool { return g.recurs(d.rule, &l) }) {
			r.separate[d.pred], changed = true, true
		}
	}
	return changed
}
