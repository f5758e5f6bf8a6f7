package analysis

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// head lowers a head. It leaves an unused constant in the place of each aggregate.
func (b *builder) head(g *goal) logic.Atom {
	atom := logic.Atom{Pred: g.pred.id, Args: make([]logic.Arg, len(g.args)), Pos: g.pos}
	for i, arg := range g.args {
		switch want := g.pred.Types[i]; {
		case arg.kind == aggregateTerm:
			atom.Args[i] = logic.Const(0)
		case want.Float() && !arg.structured() && b.typeOf(arg) == core.Term && b.computes(arg):
			atom.Args[i] = logic.Arg{Var: b.inVariable(arg, want)} // an integer inside a term may stand for a float
		default:
			atom.Args[i] = b.headArg(arg, want)
		}
	}
	return atom
}

// computes reports whether the body, and not the query, gives arg its value.
func (b *builder) computes(arg *term) bool {
	return arg.kind != variableTerm || len(variablesOf(b.clause.body, func(v *variable, _ int) bool { return v == arg.variable })) > 0
}

// done returns the body and variables of a clause with these heads.
func (b *builder) done(heads []*goal) ([]logic.Literal, []logic.Variable) {
	var given []logic.Arg
	for _, head := range heads {
		for _, arg := range head.args {
			if arg.kind != aggregateTerm {
				arg.eachVariable(func(v *variable) { given = append(given, logic.Arg{Var: b.variable(v)}) })
			}
		}
	}
	b.checkBindable(given)
	return b.body, b.vars
}

func (b *builder) rule() *logic.Rule {
	head := b.clause.heads[0]
	rule := &logic.Rule{Head: b.head(head), Pos: b.clause.pos}
	b.goals(b.clause.body)
	types := slices.Clone(head.pred.Types)
	for i, arg := range head.args {
		if arg.kind == aggregateTerm {
			types[i] = b.typeOf(arg)
			rule.Aggregations = append(rule.Aggregations, logic.Aggregation{Column: i, Op: arg.aggregate, Over: b.aggregated(arg)})
		}
	}
	rule.Body, rule.Vars = b.done(b.clause.heads)
	if !slices.Equal(types, head.pred.Types) {
		return b.converting(rule, types)
	}
	return rule
}

// aggregated returns the variable that an aggregate ranges over.
func (b *builder) aggregated(t *term) logic.Var {
	in, out := b.typeOf(t.args[0]), b.typeOf(t)
	if t.aggregate == builtin.Sum && in.Float() && out.Integer() {
		fail(core.TypeMismatch, t.pos, "declare the column as f64, or convert with cast", "this sum adds up %s values, but its place holds %s", in, out)
	}
	if out.Float() {
		in = out
	}
	return b.inVariable(t.args[0], in)
}

// converting moves a rule whose aggregates have other types than their columns to a
// hidden head, and returns the rule that converts from there.
func (b *builder) converting(rule *logic.Rule, types []core.Type) *logic.Rule {
	outer := b.builder(b.clause)
	head, inner := logic.Atom{Pred: rule.Head.Pred, Pos: rule.Pos}, logic.Atom{Pred: b.hidden("aggregate", rule.Pos, nil, types...), Pos: rule.Pos}
	for i, want := range b.program.Preds[head.Pred].Types {
		from := outer.newVar("", types[i], rule.Pos)
		to := from
		if want != types[i] {
			to = outer.newVar("", want, rule.Pos)
			outer.call(builtin.Conversion(types[i], want), rule.Pos, from, to)
		}
		inner.Args, head.Args = append(inner.Args, from), append(head.Args, to)
	}
	outer.emit(logic.Literal{Atom: inner})
	rule.Head.Pred = inner.Pred
	b.program.Rules = append(b.program.Rules, rule)
	return &logic.Rule{Head: head, Body: outer.body, Vars: outer.vars, Pos: rule.Pos}
}

func (b *builder) addRule() {
	rule := b.rule()
	if len(rule.Body) == 0 && len(rule.Vars) == 0 {
		factsOf(b.program.Preds[rule.Head.Pred]).Append(valuesOf(rule.Head))
	} else {
		b.program.Rules = append(b.program.Rules, rule)
	}
}

func (b *builder) addConstraint() {
	b.goals(b.clause.body)
	constraint := &logic.Constraint{Pos: b.clause.pos}
	constraint.Body, constraint.Vars = b.done(nil)
	b.program.Constraints = append(b.program.Constraints, constraint)
}

func (b *builder) query(asked *goal, where []*goal) logic.Query {
	var q logic.Query
	for _, v := range variablesOf([]*goal{asked}, func(v *variable, _ int) bool { return v.name != "_" }) {
		q.Columns = append(q.Columns, b.variable(v))
	}
	q.Atom = b.literal(asked, b.args(asked.args, asked.pred.Types)).Atom
	b.goals(where)
	q.Where, q.Vars = b.done([]*goal{asked})
	q.Text = b.spellAtom(asked, q.Atom)
	return q
}

// spellAtom returns in the standard way a goal that was lowered to an atom.
func (b *builder) spellAtom(asked *goal, lowered logic.Atom) string {
	texts := make([]string, len(asked.args))
	for i, arg := range lowered.Args {
		if arg.IsVar() {
			texts[i] = b.spell(asked.args[i])
		} else {
			texts[i] = b.program.Pool.Format(asked.pred.Types[i], arg.Value)
		}
	}
	if len(texts) == 0 {
		return asked.pred.Name
	}
	return asked.pred.Name + "(" + strings.Join(texts, ", ") + ")"
}
