package builtin

import "pyxlog/gosrc/internal/core"

type (
	unary  func(a core.Value) (core.Value, bool)
	binary func(a, b core.Value) (core.Value, bool)
)

// Compile returns the evaluator of e. Types and operators are dispatched on here, once.
func Compile(e *Expr, pool *core.Pool) Evaluator {
	switch e.Op {
	case OpVar:
		v := e.Var
		return func(vars []core.Value) (core.Value, bool) { return vars[v], true }
	case OpConst:
		value := e.Value
		return func([]core.Value) (core.Value, bool) { return value, true }
	case OpIf:
		return branch(Compile(e.Args[0], pool), Compile(e.Args[1], pool), Compile(e.Args[2], pool))
	case OpAnd:
		return branch(Compile(e.Args[0], pool), Compile(e.Args[1], pool), Compile(Constant(core.Bool, 0), pool))
	case OpOr:
		return branch(Compile(e.Args[0], pool), Compile(Constant(core.Bool, 1), pool), Compile(e.Args[1], pool))
	case OpCast:
		return applyUnary(conversion(e.Args[0].Type, e.Type, pool), e.Args[0], pool)
	}
	if len(e.Args) == 1 {
		return applyUnary(unaryOperation(e.Op, e.Args[0].Type, pool), e.Args[0], pool)
	}
	return applyBinary(binaryOperation(e.Op, e.Args[0].Type, pool), e.Args[0], e.Args[1], pool)
}

// Partial reports whether e may have no value.
func (e *Expr) Partial() bool {
	for _, arg := range e.Args {
		if arg.Partial() {
			return true
		}
	}
	switch {
	case e.Op == OpCast:
		from := e.Args[0].Type
		return from != e.Type && e.Type != core.Term && (e.Type != core.F64 || !from.Numeric())
	case e.Op <= OpConst || e.Op >= OpIf || e.Op == OpMin || e.Op == OpMax:
		return false
	default:
		return !e.Type.Float()
	}
}

func branch(condition, then, otherwise Evaluator) Evaluator {
	return func(vars []core.Value) (core.Value, bool) {
		switch holds, ok := condition(vars); {
		case !ok:
			return 0, false
		case holds != 0:
			return then(vars)
		default:
			return otherwise(vars)
		}
	}
}

func applyUnary(f unary, operand *Expr, pool *core.Pool) Evaluator {
	if operand.Op == OpVar {
		v := operand.Var
		return func(vars []core.Value) (core.Value, bool) { return f(vars[v]) }
	}
	inner := Compile(operand, pool)
	return func(vars []core.Value) (core.Value, bool) {
		if a, ok := inner(vars); ok {
			return f(a)
		}
		return 0, false
	}
}

// applyBinary reads variables and constants in place, which saves a call for each.
func applyBinary(f binary, left, right *Expr, pool *core.Pool) Evaluator {
	x, y, a, b := left.Var, right.Var, left.Value, right.Value
	switch {
	case left.Op == OpVar && right.Op == OpVar:
		return func(vars []core.Value) (core.Value, bool) { return f(vars[x], vars[y]) }
	case left.Op == OpVar && right.Op == OpConst:
		return func(vars []core.Value) (core.Value, bool) { return f(vars[x], b) }
	case left.Op == OpConst && right.Op == OpVar:
		return func(vars []core.Value) (core.Value, bool) { return f(a, vars[y]) }
	}
	first := Compile(left, pool)
	if right.Op == OpConst {
		return func(vars []core.Value) (core.Value, bool) {
			if a, ok := first(vars); ok {
				return f(a, b)
			}
			return 0, false
		}
	}
	second := Compile(right, pool)
	return func(vars []core.Value) (core.Value, bool) {
		if a, ok := first(vars); ok {
			if b, ok := second(vars); ok {
				return f(a, b)
			}
		}
		return 0, false
	}
}

func unaryOperation(op Op, t core.Type, pool *core.Pool) unary {
	switch {
	case op == OpNot:
		return func(a core.Value) (core.Value, bool) { return a ^ 1, true }
	case t == core.Term:
		return termUnary(op, pool)
	case t.Float():
		return floatUnary(op, t)
	default:
		return integerUnary(op, t)
	}
}

func binaryOperation(op Op, t core.Type, pool *core.Pool) binary {
	switch {
	case op >= OpEq:
		return comparison(op, t, pool)
	case op == OpMin || op == OpMax:
		keepsFirst := comparison(map[Op]Op{OpMin: OpLe, OpMax: OpGe}[op], t, pool)
		return func(a, b core.Value) (core.Value, bool) {
			if first, _ := keepsFirst(a, b); first != 0 {
				return a, true
			}
			return b, true
		}
	case t == core.Term:
		return termBinary(op, pool)
	case t.Float():
		return floatBinary(op, t)
	default:
		return integerBinary(op, t)
	}
}
