package relational

import (
	"cmp"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// operation is Operation in kernels/expression.cuh.
type operation struct {
	code, operands, result uint32
	target, a, b           operand
}

// The device's own operations, beside those of package builtin.
const (
	opMove                  = builtin.OpVar
	opFits       builtin.Op = 64 // whether Args[0] is the same term as some value of Type; it gives a bool
	opSkipUnless builtin.Op = 65
)

func apply(op builtin.Op, args ...*builtin.Expr) *builtin.Expr {
	return &builtin.Expr{Op: op, Type: core.Bool, Args: args}
}

func expressionOf(arg logic.Arg, t core.Type) *builtin.Expr {
	if arg.IsVar() {
		return builtin.Variable(arg.Var, t)
	}
	return builtin.Constant(t, arg.Value)
}

// refuse throws for something that needs the pool of terms, which is on the host.
func (ev *evaluation) refuse(what string, at ...core.Pos) {
	core.Throw(core.Errorf(core.Unsupported, "the device %s cannot run %s", ev.Name(), what).At(cmp.Or(at...)).Fix(`use the device "cpu"`))
}

// compute places a Test, an Assign or a Call.
func (w *lowering) compute(l *logic.Literal, early, isJoined bool) {
	if early {
		w.addTest(screen, l, l.Expr)
		return
	}
	switch w.placed[l] = true; {
	case l.Kind == logic.Call:
		w.call(l)
	case l.Kind == logic.Test:
		w.addTest(test, l, l.Expr)
	case !l.Args[0].Known(w.bound):
		w.assign(l, l.Args[0].Var, l.Expr, isJoined)
	case l.Expr.Op == builtin.OpVar && !w.bound[l.Expr.Var]:
		w.assign(l, l.Expr.Var, expressionOf(l.Args[0], l.Expr.Type), isJoined)
	default:
		w.addTest(test, l, apply(builtin.OpEq, expressionOf(l.Args[0], l.Expr.Type), l.Expr))
	}
	if l.Expr != nil && l.Expr.Partial() {
		w.guarded = len(w.steps) - w.begin
	}
}

// addTest appends a step that goes on if e is true.
func (w *lowering) addTest(kind stepKind, l *logic.Literal, e *builtin.Expr) *step {
	s := w.addStep(kind, len(w.operations), 0)
	s.a = w.expression(l, e)
	s.count = uint32(len(w.operations)) - s.first
	return s
}

// value returns where the value of e is, after a step that computes it if need be.
func (w *lowering) value(l *logic.Literal, e *builtin.Expr) (result operand) {
	if len(e.Args) == 0 {
		return w.expression(l, e)
	}
	s := w.addTest(test, l, e)
	result, s.a = s.a, w.constant(core.BoolValue(true))
	return result
}

func (w *lowering) assign(l *logic.Literal, v logic.Var, e *builtin.Expr, isJoined bool) {
	result := w.value(l, e)
	if isJoined {
		if e.Type == core.Term {
			w.refuse("a join on the numeric value of a term", l.Pos, w.rule.Pos)
		}
		s := w.addStep(equals, 0, 0)
		s.a, s.b, result = result, operand(e.Type), w.newRegister()
	}
	w.bind(v, result)
}

func (w *lowering) call(l *logic.Literal) {
	switch {
	case l.Builtin == builtin.Between:
		w.between(l)
	case l.Builtin.Converts:
		w.convert(l)
	case l.Builtin.Name == plan.InShard:
		w.refuse("a split into shards by a column that this rule computes", l.Pos, w.rule.Pos)
	default:
		w.refuse(l.Builtin.Name+", which builds or takes apart terms", l.Pos, w.rule.Pos)
	}
}

// require tests a condition, or under a negation its opposite.
func (w *lowering) require(l *logic.Literal, condition *builtin.Expr) {
	if l.Negated {
		condition = apply(builtin.OpNot, condition)
	}
	w.addTest(test, l, condition)
}

func (w *lowering) between(l *logic.Literal) {
	low, high, n := expressionOf(l.Args[0], core.I64), expressionOf(l.Args[1], core.I64), expressionOf(l.Args[2], core.I64)
	switch {
	case l.Args[2].Known(w.bound):
		w.require(l, apply(builtin.OpAnd, apply(builtin.OpLe, low, n), apply(builtin.OpLe, n, high)))
	case l.Negated:
		w.require(l, apply(builtin.OpLe, low, high))
	default:
		s := w.addStep(between, 0, 0)
		s.a, s.b = w.operandOf(l.Args[0]), w.operandOf(l.Args[1])
		w.bind(n.Var, w.newRegister())
	}
}

// convert places a builtin.Conversion. With both sides known it opens a term rather than make one.
func (w *lowering) convert(l *logic.Literal) {
	types, from, to := l.Builtin.Types, 0, 1
	if !l.Args[0].Known(w.bound) || l.Args[1].Known(w.bound) && types[1] == core.Term {
		from, to = 1, 0
	}
	source := []*builtin.Expr{expressionOf(l.Args[from], types[from])}
	fits := &builtin.Expr{Op: opFits, Type: types[to], Args: source}
	converted := &builtin.Expr{Op: builtin.OpCast, Type: types[to], Args: source}
	if l.Args[to].Known(w.bound) {
		w.require(l, apply(builtin.OpAnd, fits, apply(builtin.OpSame, converted, expressionOf(l.Args[to], types[to]))))
		return
	}
	if w.require(l, fits); !l.Negated {
		w.bind(l.Args[to].Var, w.value(l, converted))
	}
}

// expression appends the operations of e, and returns where its value is.
func (w *lowering) expression(l *logic.Literal, e *builtin.Expr) operand {
	switch e.Op {
	case builtin.OpVar:
		return w.operands[e.Var]
	case builtin.OpConst:
		return w.constant(e.Value)
	case builtin.OpIf:
		return w.branch(l, e.Args[0], e.Args[1], e.Args[2])
	case builtin.OpAnd:
		return w.branch(l, e.Args[0], e.Args[1], builtin.Constant(core.Bool, 0))
	case builtin.OpOr:
		return w.branch(l, e.Args[0], builtin.Constant(core.Bool, 1), e.Args[1])
	}
	t, picks := e.Args[0].Type, e.Op == builtin.OpMin || e.Op == builtin.OpMax
	if t == e.Type && (e.Op == builtin.OpCast || e.Op == opFits) {
		if same := w.expression(l, e.Args[0]); e.Op == builtin.OpCast {
			return same
		}
		return w.constant(core.BoolValue(true))
	}
	if e.Type == core.Term && !picks {
		w.refuse("arithmetic or a conversion whose result is a term", l.Pos, w.rule.Pos)
	}
	if ordered := picks || e.Op >= builtin.OpLt && e.Op <= builtin.OpGe; ordered || t == core.Term && e.Op != builtin.OpSame {
		w.known.need(w.Scope, t)
	}
	op := operation{code: uint32(e.Op), operands: uint32(t), result: uint32(e.Type), a: w.expression(l, e.Args[0])}
	if op.b = op.a; len(e.Args) > 1 {
		op.b = w.expression(l, e.Args[1])
	}
	op.target = w.newRegister()
	w.operations = append(w.operations, op)
	return op.target
}

// branch evaluates only the expression that the condition chooses.
func (w *lowering) branch(l *logic.Literal, condition, then, otherwise *builtin.Expr) operand {
	holds, result := w.expression(l, condition), w.newRegister()
	// arm appends an expression that is skipped, with some operations after it, unless guard holds.
	arm := func(guard operand, e *builtin.Expr, more int) {
		skip := len(w.operations)
		w.operations = append(w.operations, operation{code: uint32(opSkipUnless), a: guard})
		value := w.expression(l, e)
		w.operations = append(w.operations, operation{code: uint32(opMove), target: result, a: value, b: value})
		w.operations[skip].target = operand(len(w.operations) - skip - 1 + more)
	}
	arm(holds, then, 1) // skipping this arm skips the next one's guard too
	arm(w.constant(core.BoolValue(false)), otherwise, 0)
	return result
}
