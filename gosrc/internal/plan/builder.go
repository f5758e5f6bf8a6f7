package plan

import (
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// NoPred stands where there is no predicate.
const NoPred logic.PredID = -1

// builder is a program that is being rewritten.
type builder struct {
	out     *logic.Program
	sources []logic.PredID // as Plan.Sources
	sizes   []int64        // as Request.Sizes
	notes   []string
}

func newBuilder(request *Request) *builder {
	out := *request.Program
	out.Preds, out.Rules = slices.Clip(out.Preds), slices.Clone(out.Rules)
	b := &builder{out: &out, sources: make([]logic.PredID, len(out.Preds)), sizes: request.Sizes}
	for p := range b.sources {
		b.sources[p] = logic.PredID(p)
	}
	return b
}

// withoutRules returns a builder of the same predicates.
func (b *builder) withoutRules() *builder {
	out := *b.out
	out.Preds, out.Rules = slices.Clip(out.Preds), nil
	return &builder{out: &out, sources: slices.Clone(b.sources), sizes: b.sizes, notes: slices.Clip(b.notes)}
}

func (b *builder) addPred(name string, types []core.Type) logic.PredID {
	b.sources = append(b.sources, NoPred)
	return b.out.AddPred(name, types)
}

func (b *builder) addRule(rule *logic.Rule) *logic.Rule {
	b.out.Rules = append(b.out.Rules, rule)
	return rule
}

// define adds a predicate that holds the values of some variables in the solutions of a body, and returns its rule.
func (b *builder) define(name string, columns []logic.Var, body []logic.Literal, vars []logic.Variable, pos core.Pos) *logic.Rule {
	types, args := make([]core.Type, len(columns)), make([]logic.Arg, len(columns))
	for i, v := range columns {
		types[i], args[i] = vars[v].Type, logic.Arg{Var: v}
	}
	return b.addRule(&logic.Rule{Head: logic.Atom{Pred: b.addPred(name, types), Args: args, Pos: pos}, Body: body, Vars: vars, Pos: pos})
}

// stored is the number of rows that a predicate has before any rule fires.
func (b *builder) stored(p logic.PredID) int64 {
	if b.sources[p] == NoPred {
		return 0
	}
	return b.sizes[b.sources[p]]
}

func (b *builder) note(format string, args ...any) {
	b.notes = append(b.notes, fmt.Sprintf(format, args...))
}

// copyRule returns the rule that gives head every row of source.
func copyRule(types []core.Type, head, source logic.PredID) *logic.Rule {
	vars, args := make([]logic.Variable, len(types)), make([]logic.Arg, len(types))
	for i, t := range types {
		vars[i], args[i] = logic.Variable{Type: t}, logic.Arg{Var: logic.Var(i)}
	}
	return &logic.Rule{Head: logic.Atom{Pred: head, Args: args}, Body: []logic.Literal{{Atom: logic.Atom{Pred: source, Args: args}}}, Vars: vars}
}

// copied returns the predicate of which a rule is a plain copy, or NoPred.
func copied(rule *logic.Rule) logic.PredID {
	if len(rule.Body) != 1 || len(rule.Aggregations) > 0 || !isPositive(&rule.Body[0]) ||
		!sameArgs(rule.Body[0].Args, rule.Head.Args) || len(distinct(rule.Head.Vars(nil))) < len(rule.Head.Args) {
		return NoPred
	}
	return rule.Body[0].Pred
}

// boundVars returns the variables that a safe body binds, in the order of their numbers.
func boundVars(body []logic.Literal) (vars []logic.Var) {
	for i := range body {
		if body[i].Binds() {
			vars = body[i].Vars(vars)
		}
	}
	return distinct(vars)
}

// distinct sorts items in place, and drops repeats.
func distinct[T ~int32](items []T) []T {
	slices.Sort(items)
	return slices.Compact(items)
}
