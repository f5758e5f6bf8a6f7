package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// A recursion that needs some bindings may end only if it is also given the term that it takes apart:
//
//	walk(N, [step | Rest]) :- M is N + 1, walk(M, Rest).
//	walks(Steps) :- walk(0, Steps).
//
// Nothing makes walks unsafe, yet it must relay its caller's Steps, which only required demand does.

// findRelays marks the columns of a component in which terms may grow without end unless
// a caller binds them, and makes the predicates that have any required.
func (a *analysis) findRelays(members []logic.PredID) {
	for grew := a.traits[members[0]].builds; grew; {
		grew = false
		for _, p := range members {
			a.run.Poll()
			t := &a.traits[p]
			find, columns := a.relayedColumns, slices.Clone(t.endless)
			if t.required && t.recursive {
				find = a.patternColumns
			}
			for _, rule := range a.rules[p] {
				columns = append(columns, find(rule)...)
			}
			slices.Sort(columns)
			if columns = slices.Compact(columns); len(columns) > len(t.endless) {
				t.endless, t.required, grew = columns, true, t.recursive
			}
		}
	}
}

// patternColumns returns the columns in which a rule's head has a list cell, a compound, or what an endless column has.
func (a *analysis) patternColumns(rule *logic.Rule) (columns []int) {
	for _, l := range rule.Body {
		var places []int
		if l.Kind == logic.Call && (l.Builtin == builtin.Cons || l.Builtin.Compound) {
			places = []int{0}
		} else if isPositive(&l) {
			places = a.traits[l.Pred].endless
		}
		for _, place := range places {
			if arg := l.Args[place]; arg.IsVar() && columnOf(rule.Head.Args, arg.Var) >= 0 {
				columns = append(columns, columnOf(rule.Head.Args, arg.Var))
			}
		}
	}
	return columns
}

// relayedColumns returns the columns of terms that a rule's head gets from calls, if one of those calls has an endless column unbound.
func (a *analysis) relayedColumns(rule *logic.Rule) (columns []int) {
	bound := make([]bool, len(rule.Vars))
	calls := saturate(rule, bound, func(l *logic.Literal) bool { return l.Kind != logic.Match || !a.traits[l.Pred].required })
	if !slices.ContainsFunc(calls, func(l *logic.Literal) bool {
		return isPositive(l) && slices.ContainsFunc(a.traits[l.Pred].endless, func(column int) bool { return !l.Args[column].Known(bound) })
	}) {
		return nil
	}
	for column, arg := range rule.Head.Args {
		if !arg.Known(bound) && rule.Vars[arg.Var].Type == core.Term {
			columns = append(columns, column)
		}
	}
	return columns
}
