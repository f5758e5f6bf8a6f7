package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// traits are what the demand rewrite needs to know about a predicate.
// Those from deep on hold too for every predicate that depends on it.
type traits struct {
	derived   bool // it has rules
	recursive bool
	required  bool  // it is unsafe unless its caller binds some arguments, or has endless columns
	endless   []int // see findRelays
	loose     bool  // it assigns a float or a term, which testing would not always reproduce

	deep      bool // a recursion
	counts    bool // a recursion that makes new values, so all of it may be infinite
	builds    bool // the same, and they may be terms, which demand can take apart again
	uncertain bool // a cycle through not, so rows may be undefined
}

// analysis is a program's graph, with the traits of its predicates and the calls known to be safe.
type analysis struct {
	*graph
	run      *core.Run
	traits   []traits
	verdicts map[call]*verdict
	doubtful []*verdict
}

func analyse(run *core.Run, g *graph) *analysis {
	a := &analysis{graph: g, run: run, traits: make([]traits, len(g.rules))}
	for _, members := range g.components {
		if len(g.rules[members[0]]) == 0 {
			continue
		}
		recursive := g.recursive(members[0])
		for _, p := range members {
			a.traits[p] = traits{derived: true, recursive: recursive}
		}
		a.findRequired(members)
		shared := traits{deep: recursive}
		for _, p := range members {
			for _, rule := range g.rules[p] {
				a.inherit(&shared, rule)
			}
		}
		for _, p := range members {
			t := &a.traits[p]
			t.deep, t.counts, t.builds, t.uncertain = shared.deep, shared.counts, shared.builds, shared.uncertain
		}
		a.findRelays(members)
	}
	return a
}

// inherit adds to a component's traits those that one of its rules gives it.
func (a *analysis) inherit(shared *traits, rule *logic.Rule) {
	recurs, constructs := false, false
	for i := range rule.Body {
		switch l := &rule.Body[i]; l.Kind {
		case logic.Match, logic.Demand:
			t := a.traits[l.Pred]
			shared.deep, shared.counts, shared.builds = shared.deep || t.deep, shared.counts || t.counts, shared.builds || t.builds
			if l.Kind == logic.Match && len(rule.Aggregations) == 0 {
				shared.uncertain = shared.uncertain || t.uncertain || l.Negated && a.recurs(rule, l)
			}
			recurs = recurs || a.recurs(rule, l)
		case logic.Call:
			constructs = constructs || l.Binds() && len(l.Builtin.Growing) > 0
		case logic.Assign:
			if builtin.LooselyEqual(l.Expr.Type) {
				a.traits[rule.Head.Pred].loose = true
			}
		}
	}
	if recurs && a.invents(rule) {
		shared.counts, shared.builds = true, shared.builds || constructs
	}
}

// invents reports whether a rule's head can hold a value that is no part of a row that its body matches.
func (a *analysis) invents(rule *logic.Rule) bool {
	bound := make([]bool, len(rule.Vars))
	saturate(rule, bound, func(l *logic.Literal) bool {
		return !grows(l, bound) && (l.Kind != logic.Match || !a.traits[l.Pred].required)
	})
	return !allKnown(rule.Head.Args, bound)
}

// grows reports whether a ready literal can give a value that is no part of its inputs.
func grows(l *logic.Literal, bound []bool) bool {
	switch {
	case l.Kind == logic.Assign:
		return l.Expr.Op > builtin.OpConst
	case l.Kind != logic.Call || l.Negated || allKnown(l.Args, bound):
		return false
	}
	known := l.Mode(bound)
	return !slices.ContainsFunc(l.Builtin.Modes, func(m builtin.Mode) bool {
		return m&^known == 0 && !slices.Contains(l.Builtin.Growing, m)
	})
}

func allKnown(args []logic.Arg, bound []bool) bool {
	return !slices.ContainsFunc(args, func(arg logic.Arg) bool { return !arg.Known(bound) })
}

// aggregated reports whether an aggregate fills a column, which demand therefore cannot bind.
// A predicate with an aggregate has no other rule by now.
func (a *analysis) aggregated(p logic.PredID, column int) bool {
	return slices.ContainsFunc(a.rules[p][0].Aggregations, func(each logic.Aggregation) bool { return each.Column == column })
}
