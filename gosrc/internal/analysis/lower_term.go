package analysis

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// builder lowers one clause, or one helper rule of it. Whatever an argument needs beyond
// a variable or a constant becomes literals of body. Its methods throw at an error.
type builder struct {
	*checker
	clause  *clause
	vars    []logic.Variable
	numbers map[*variable]logic.Var
	body    []logic.Literal
}

func (c *checker) builder(of *clause) *builder {
	return &builder{checker: c, clause: of, numbers: map[*variable]logic.Var{}}
}

func (b *builder) emit(literal logic.Literal) {
	if len(b.body) >= maxBody {
		core.Throw(bodyTooLong(b.clause.pos))
	}
	b.body = append(b.body, literal)
}

func (b *builder) call(p *builtin.Predicate, pos core.Pos, args ...logic.Arg) {
	b.emit(logic.Literal{Kind: logic.Call, Builtin: p, Atom: logic.Atom{Args: args, Pos: pos}})
}

func (b *builder) assign(to logic.Arg, e *builtin.Expr, pos core.Pos) {
	b.emit(logic.Literal{Kind: logic.Assign, Expr: e, Atom: logic.Atom{Args: []logic.Arg{to}, Pos: pos}})
}

func (b *builder) newVar(name string, t core.Type, pos core.Pos) logic.Arg {
	b.vars = append(b.vars, logic.Variable{Name: name, Type: t, Pos: pos})
	return logic.Arg{Var: logic.Var(len(b.vars) - 1)}
}

func (b *builder) variable(v *variable) logic.Var {
	number, ok := b.numbers[v]
	if !ok {
		name := v.name
		if name == "_" && v.uses > 1 {
			name = ""
		}
		number = b.newVar(name, b.types.of(v.slot), v.pos).Var
		b.numbers[v] = number
	}
	return number
}

func (b *builder) varsOf(terms []*term) []logic.Var {
	vars := make([]logic.Var, len(terms))
	for i, t := range terms {
		vars[i] = b.variable(t.variable)
	}
	return vars
}

// typeOf returns the type that t has by itself.
func (b *builder) typeOf(t *term) core.Type {
	if t.structured() {
		return core.Term
	}
	return b.types.of(t.slot)
}

// arg lowers t for a place of type want.
func (b *builder) arg(t *term, want core.Type) logic.Arg {
	if t.ground {
		return logic.Const(b.constant(t, want))
	}
	b.checkShape(t)
	var own logic.Arg
	switch {
	case t.kind == variableTerm && t.variable.name == "_" && t.variable.uses == 1 && want != core.Term:
		b.numbers[t.variable] = b.newVar("_", want, t.pos).Var
		return logic.Arg{Var: b.numbers[t.variable]}
	case t.kind == variableTerm:
		own = logic.Arg{Var: b.variable(t.variable)}
	case t.structured():
		b.checkHoldsTerms(t, want)
		own = b.newVar("", core.Term, t.pos)
		b.structure(t, own)
	default:
		own = b.newVar("", b.typeOf(t), t.pos)
		b.assign(own, b.expr(t, b.typeOf(t)), t.pos)
	}
	if has := b.vars[own.Var].Type; has != want {
		converted := b.newVar("", want, t.pos)
		b.call(builtin.Conversion(has, want), t.pos, own, converted)
		return converted
	}
	return own
}

func (b *builder) args(terms []*term, types []core.Type) []logic.Arg {
	args := make([]logic.Arg, len(terms))
	for i, t := range terms {
		args[i] = b.arg(t, types[i])
	}
	return args
}

func (b *builder) checkHoldsTerms(t *term, want core.Type) {
	if want != core.Term {
		fail(core.TypeMismatch, t.pos, "to compute a value use `is`; to store a term, declare the column as term or list<...>",
			"%.40s is a term, but its place holds %s", b.spell(t), want)
	}
}

// constant returns the value of a ground term.
func (b *builder) constant(t *term, want core.Type) core.Value {
	b.checkShape(t)
	pool := b.program.Pool
	if t.kind == literalTerm {
		as := want
		if want == core.Term && t.shape != nil {
			as = t.shape.Type
		}
		v, fits := b.fit(t.literal, as)
		if !fits {
			b.misfit(t.literal, t.pos, as, "its place holds "+as.String())
		}
		if as != want {
			return pool.Box(as, v)
		}
		return v
	}
	b.checkHoldsTerms(t, want)
	parts := make([]core.Value, len(t.args))
	for i, part := range t.args {
		b.run.Poll()
		parts[i] = b.constant(part, core.Term)
	}
	switch last := len(parts) - 1; t.kind {
	case listTerm:
		return pool.List(parts, core.Nil)
	case openListTerm:
		return pool.List(parts[:last], parts[last])
	default:
		return pool.Compound(pool.Symbol(t.name), parts)
	}
}

// structure relates whole to the parts of a list or a compound.
func (b *builder) structure(t *term, whole logic.Arg) {
	parts := b.args(t.args, slices.Repeat([]core.Type{core.Term}, len(t.args)))
	switch pool := b.program.Pool; {
	case t.kind == listTerm:
		b.cells(whole, parts, logic.Const(core.Nil), t.pos)
	case t.kind == openListTerm:
		b.cells(whole, parts[:len(parts)-1], parts[len(parts)-1], t.pos)
	case len(parts) <= builtin.MaxCompoundPlaces:
		b.call(builtin.Compound(pool, t.name, len(parts)), t.pos, append([]logic.Arg{whole}, parts...)...)
	default:
		list, name := b.newVar("", core.Term, t.pos), logic.Const(pool.Box(core.Symbol, pool.Symbol(t.name)))
		b.call(builtin.Univ, t.pos, whole, list)
		b.cells(list, append([]logic.Arg{name}, parts...), logic.Const(core.Nil), t.pos)
	}
}

// cells relates a list to its first items, of which there is at least one, and its tail.
func (b *builder) cells(list logic.Arg, items []logic.Arg, tail logic.Arg, pos core.Pos) {
	for last := len(items) - 1; last > 0 && !tail.IsVar() && !items[last].IsVar(); last-- {
		items, tail = items[:last], logic.Const(b.program.Pool.Cons(items[last].Value, tail.Value))
	}
	for i, item := range items {
		rest := tail
		if i < len(items)-1 {
			rest = b.newVar("", core.Term, pos)
		}
		b.call(builtin.Cons, pos, list, item, rest)
		list = rest
	}
}

// exprBytes is what a node of an expression takes.
const exprBytes = 64

// expr lowers t to an expression of type want.
func (b *builder) expr(t *term, want core.Type) *builtin.Expr {
	b.run.Charge(exprBytes)
	switch {
	case t.kind == literalTerm && b.program.ProbLog && want != core.Term:
		if v, fits := t.literal.As(want); fits {
			return builtin.Constant(want, v)
		}
		return converted(builtin.Constant(core.Term, b.constant(t, core.Term)), want)
	case t.ground:
		return builtin.Constant(want, b.constant(t, want))
	case t.structured():
		return builtin.Variable(b.arg(t, want).Var, want)
	case t.kind == variableTerm:
		v := b.variable(t.variable)
		if b.evaluates(t) {
			value := b.newVar("", core.Term, t.pos)
			b.call(evaluation, t.pos, logic.Arg{Var: v}, value)
			v = value.Var
		}
		return converted(builtin.Variable(v, b.vars[v].Type), want)
	case t.kind == ascribedTerm:
		return converted(b.expr(t.args[0], t.target), want)
	case t.op == builtin.OpCast:
		return converted(converted(b.expr(t.args[0], b.typeOf(t.args[0])), t.target), want)
	}
	e := &builtin.Expr{Op: t.op, Type: b.typeOf(t)}
	operands := e.Type
	switch {
	case compares(t.op):
		operands = b.common(t.args[0], t.args[1], t.op != builtin.OpSame)
	case t.op >= builtin.OpPow && t.op <= builtin.OpSqrt && e.Type != core.Term:
		e.Type, operands = core.F64, core.F64
	}
	for i, arg := range t.args {
		if t.op == builtin.OpIf && i == 0 {
			e.Args = append(e.Args, b.expr(arg, core.Bool))
		} else {
			e.Args = append(e.Args, b.expr(arg, operands))
		}
	}
	return converted(converted(e, b.typeOf(t)), want)
}

// evaluates reports whether t is a variable whose value must be computed before it is used.
func (b *builder) evaluates(t *term) bool {
	return t.computed && b.holdsExpressions && b.typeOf(t) == core.Term
}

// common returns the type in which two terms are compared, by value or else as terms.
func (b *builder) common(x, y *term, byValue bool) core.Type {
	s, t := b.typeOf(x), b.typeOf(y)
	switch {
	case s == t:
		return s
	case byValue && (s == core.F64 && y.kind == literalTerm && t.Numeric() || t == core.F64 && x.kind == literalTerm && s.Numeric()):
		return core.F64
	default:
		return core.Term
	}
}

// converted casts e to a type. Only numbers convert directly; the rest goes by way of a term.
func converted(e *builtin.Expr, to core.Type) *builtin.Expr {
	if e.Type == to {
		return e
	}
	if e.Type != core.Term && to != core.Term && (!e.Type.Numeric() || !to.Numeric()) {
		e = converted(e, core.Term)
	}
	return &builtin.Expr{Op: builtin.OpCast, Type: to, Args: []*builtin.Expr{e}}
}
