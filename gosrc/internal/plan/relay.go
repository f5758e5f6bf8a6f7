package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// A recursion that needs some bindings may end only if it is also given the term that it takes apart, or
// the value that its guard reads:
//
//	walk(N, [step | Rest]) :- M is N + 1, walk(M, Rest).
//	walks(Steps) :- walk(0, Steps).
//
// Nothing makes walks unsafe, yet it must relay its caller's Steps, which only required demand does.

// findRelays marks the columns of a component that a caller may have to bind for
// it to end, and makes the predicates that have any required.
func (a *analysis) findRelays(members []logic.PredID) {
	for grew := a.traits[members[0]].counts; grew; {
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

// patternColumns returns the columns in which a rule's head has a list cell, a compound, what a test reads, or what an endless column has.
func (a *analysis) patternColumns(rule *logic.Rule) (columns []int) {
	for _, l := range rule.Body {
		var vars []logic.Var
		switch {
		case l.Kind == logic.Call && (l.Builtin == builtin.Cons || l.Builtin.Compound):
			vars = logic.Atom{Args: l.Args[:1]}.Vars(nil)
		case l.Kind == logic.Test:
			vars = l.Vars(nil)
		default:
			vars = a.endlessVars(&l)
		}
		for _, v := range vars {
			if column := columnOf(rule.Head.Args, v); column >= 0 {
				columns = append(columns, column)
			}
		}
	}
	return columns
}

// endlessVars returns the variables that a literal has in endless columns.
func (a *analysis) endlessVars(l *logic.Literal) (vars []logic.Var) {
	if isPositive(l) {
		for _, column := range a.traits[l.Pred].endless {
			vars = logic.Atom{Args: l.Args[column : column+1]}.Vars(vars)
		}
	}
	return vars
}

// relayedColumns returns the columns of a rule's head that may be what an endless column of its body lacks.
func (a *analysis) relayedColumns(rule *logic.Rule) (columns []int) {
	var lacking []logic.Var
	bound := make([]bool, len(rule.Vars))
	for _, l := range saturate(rule, bound, func(l *logic.Literal) bool { return l.Kind != logic.Match || !a.traits[l.Pred].required }) {
		lacking = append(lacking, slices.DeleteFunc(a.endlessVars(l), func(v logic.Var) bool { return bound[v] })...)
	}
	for column, arg := range rule.Head.Args {
		if len(lacking) > 0 && !arg.Known(bound) && (rule.Vars[arg.Var].Type == core.Term || slices.Contains(lacking, arg.Var)) {
			columns = append(columns, column)
		}
	}
	return columns
}
