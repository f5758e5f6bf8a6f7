package analysis

import (
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

func (b *builder) goals(goals []*goal) {
	for _, g := range goals {
		switch g.kind {
		case atomGoal, builtinGoal:
			b.emit(b.literal(g, b.args(g.args, g.types())))
		case testGoal:
			b.test(b.expr(g.args[0], core.Bool), g.pos)
		case equalGoal:
			b.equation(g)
		case notGoal:
			b.negation(g)
		case orGoal:
			b.emit(logic.Literal{Atom: b.helper("or", g)})
		case findallGoal:
			b.findall(g)
		}
	}
}

// types returns the types of the places of an atom or a built-in.
func (g *goal) types() []core.Type {
	if g.kind == atomGoal {
		return g.pred.Types
	}
	return g.builtin.Types
}

func (b *builder) literal(g *goal, args []logic.Arg) logic.Literal {
	if g.kind == atomGoal {
		return logic.Literal{Modal: g.modal, Atom: logic.Atom{Pred: g.pred.id, Args: args, Pos: g.pos}}
	}
	return logic.Literal{Kind: logic.Call, Builtin: g.builtin.Predicate, Atom: logic.Atom{Args: args, Pos: g.pos}}
}

func (b *builder) test(condition *builtin.Expr, pos core.Pos) {
	b.emit(logic.Literal{Kind: logic.Test, Expr: condition, Atom: logic.Atom{Pos: pos}})
}

// equality is an equalGoal as an expression, which binds nothing.
func (b *builder) equality(g *goal) *builtin.Expr {
	t, op := b.common(g.args[0], g.args[1], !g.exact), builtin.OpEq
	if g.exact {
		op = builtin.OpSame
	}
	return &builtin.Expr{Op: op, Type: core.Bool, Args: []*builtin.Expr{b.expr(g.args[0], t), b.expr(g.args[1], t)}}
}

func (b *builder) equation(g *goal) {
	left, right := g.args[0], g.args[1]
	if left.kind != variableTerm {
		b.test(b.equality(g), g.pos)
		return
	}
	to, want, has := logic.Arg{Var: b.variable(left.variable)}, b.typeOf(left), b.typeOf(right)
	loose := g.exact && builtin.LooselyEqual(want)
	computed := right.kind != variableTerm && (want == core.Term || want.Float() && has == core.Term)
	switch {
	case right.structured() && !right.ground:
		b.checkShape(right)
		b.checkHoldsTerms(right, want)
		b.structure(right, to)
	case !loose && (has == want || computed):
		b.assign(to, b.expr(right, want), g.pos)
	default:
		if right.structured() && !b.program.ProbLog {
			b.checkHoldsTerms(right, want)
		}
		b.call(builtin.Conversion(want, has), g.pos, to, b.arg(right, has))
	}
}

// negation negates one literal where it can, and else the head of a helper rule.
func (b *builder) negation(g *goal) {
	if body := g.branches[0]; len(body) == 1 && b.negateInPlace(body[0]) {
		return
	}
	b.emit(logic.Literal{Negated: true, Atom: b.helper("holds", g)})
}

// negateInPlace needs every argument to be a wildcard, or a value that is sure to exist.
func (b *builder) negateInPlace(g *goal) bool {
	if g.branches != nil {
		return false
	}
	locals := variablesOf([]*goal{g}, func(v *variable, _ int) bool { return v.level >= g.level })
	not := func(e *builtin.Expr) bool {
		b.test(&builtin.Expr{Op: builtin.OpNot, Type: core.Bool, Args: []*builtin.Expr{e}}, g.pos)
		return true
	}
	switch g.kind {
	case testGoal:
		return len(locals) == 0 && not(b.expr(g.args[0], core.Bool))
	case equalGoal:
		return len(locals) == 0 && not(b.equality(g))
	}
	wild := func(arg *term) bool { return binds(arg, g.level) && arg.variable.uses == 1 }
	wildcards, types := 0, g.types()
	for i, arg := range g.args {
		if wild(arg) {
			wildcards++
		} else if !arg.ground && types[i] != core.Term && b.typeOf(arg) != types[i] {
			return false
		}
	}
	if wildcards < len(locals) {
		return false
	}
	args := make([]logic.Arg, len(g.args))
	for i, arg := range g.args {
		if wild(arg) {
			args[i] = b.newVar("_", types[i], arg.pos)
		} else {
			args[i] = b.arg(arg, types[i])
		}
	}
	literal := b.literal(g, args)
	literal.Negated = true
	b.emit(literal)
	return true
}

// hidden adds a predicate over vars and further columns.
func (b *builder) hidden(purpose string, pos core.Pos, vars []*variable, further ...core.Type) logic.PredID {
	var types []core.Type
	for _, v := range vars {
		types = append(types, b.types.of(v.slot))
	}
	id := b.program.AddPred(fmt.Sprintf("%s_%d", purpose, len(b.program.Preds)), append(types, further...))
	b.program.Preds[id].Pos = pos
	return id
}

// over returns an atom of a hidden predicate.
func (b *builder) over(id logic.PredID, vars []*variable, further ...logic.Arg) logic.Atom {
	atom := logic.Atom{Pred: id, Pos: b.program.Preds[id].Pos}
	for _, v := range vars {
		atom.Args = append(atom.Args, logic.Arg{Var: b.variable(v)})
	}
	atom.Args = append(atom.Args, further...)
	return atom
}

// define adds the rule whose head and body b has built.
func (b *builder) define(head logic.Atom, aggregations ...logic.Aggregation) {
	b.checkBindable(head.Args)
	b.program.Rules = append(b.program.Rules, &logic.Rule{Head: head, Aggregations: aggregations, Body: b.body, Vars: b.vars, Pos: b.clause.pos})
}

// helper defines a predicate with one rule for each of g's branches, and returns its atom.
func (b *builder) helper(purpose string, g *goal) logic.Atom {
	b.run.Poll()
	shared := g.shared()
	id := b.hidden(purpose, g.pos, shared)
	for _, branch := range g.branches {
		inner := b.builder(b.clause)
		head := inner.over(id, shared)
		inner.goals(branch)
		inner.define(head)
	}
	return b.over(id, shared)
}

// findall lowers to these rules, where Keys are the variables that the goal shares:
//
//	found(Keys, collect(Item)) :- Goal.
//	findall(Keys, List) :- found(Keys, List).
//	findall(Keys, []) :- not found(Keys, _).
func (b *builder) findall(g *goal) {
	keys := g.shared()
	found, all := b.hidden("found", g.pos, keys, core.Term), b.hidden("findall", g.pos, keys, core.Term)

	collect := b.builder(b.clause)
	head := collect.over(found, keys, logic.Const(core.Nil))
	collect.goals(g.branches[0])
	item := collect.inVariable(g.args[0], core.Term)
	collect.define(head, logic.Aggregation{Column: len(keys), Op: builtin.Collect, Over: item})

	some := b.builder(b.clause)
	list := some.newVar("", core.Term, g.pos)
	some.emit(logic.Literal{Atom: some.over(found, keys, list)})
	some.define(some.over(all, keys, list))

	none := b.builder(b.clause)
	none.emit(logic.Literal{Negated: true, Atom: none.over(found, keys, none.newVar("_", core.Term, g.pos))})
	none.define(none.over(all, keys, logic.Const(core.Nil)))

	b.emit(logic.Literal{Atom: b.over(all, keys, b.arg(g.args[1], core.Term))})
}

// inVariable returns a variable that holds t's value as type want.
func (b *builder) inVariable(t *term, want core.Type) logic.Var {
	if t.kind == variableTerm && b.typeOf(t) == want {
		return b.variable(t.variable)
	}
	v := b.newVar("", want, t.pos)
	b.assign(v, b.expr(t, want), t.pos)
	return v.Var
}

// checkBindable refuses a variable that no query could bind: one that is in no head
// and that the body only reads. The rest of safety depends on the query.
func (b *builder) checkBindable(given []logic.Arg) {
	bindable := make([]bool, len(b.vars))
	mark := func(args []logic.Arg) {
		for _, arg := range args {
			if arg.IsVar() {
				bindable[arg.Var] = true
			}
		}
	}
	mark(given)
	for _, l := range b.body {
		if !l.Negated {
			mark(l.Args)
		}
		if l.Kind == logic.Assign && l.Expr.Op == builtin.OpVar {
			bindable[l.Expr.Var] = true
		}
	}
	for _, l := range b.body {
		for _, arg := range l.Args {
			if l.Negated && arg.IsVar() && !bindable[arg.Var] && !b.vars[arg.Var].Wildcard() {
				v := b.vars[arg.Var]
				fail(core.Unsafe, v.Pos, `bind it in a positive atom, or write _ to mean "for no value"`, "variable %s appears only under not", v.Name)
			}
			mark([]logic.Arg{arg})
		}
	}
	if i := slices.Index(bindable, false); i >= 0 {
		fail(core.Unsafe, b.vars[i].Pos, "bind it in a positive atom, or with `is`", "nothing gives variable %s a value", b.vars[i].Name)
	}
}
