package datalogtest

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// search is nested loops over the literals of one body.
type search struct {
	evaluator
	vars             []logic.Variable
	matched, negated World
	yield            func(values []core.Value)
}

// solve yields each solution of a body once.
func (e evaluator) solve(body []logic.Literal, vars []logic.Variable, matched, negated World, yield func([]core.Value)) {
	s := search{e, vars, matched, negated, yield}
	s.extend(body, make([]core.Value, len(vars)), make([]bool, len(vars)))
}

func (s search) extend(body []logic.Literal, values []core.Value, bound []bool) {
	if len(body) == 0 {
		s.yield(values)
		return
	}
	// Atoms go first, so that an assignment binds only what no atom does.
	next := slices.IndexFunc(body, func(l logic.Literal) bool { return l.Kind == logic.Match && l.Ready(s.vars, bound) })
	if next < 0 {
		next = slices.IndexFunc(body, func(l logic.Literal) bool { return l.Ready(s.vars, bound) })
	}
	l, rest, after := body[next], slices.Concat(body[:next], body[next+1:]), slices.Clone(bound)
	l.Bind(after)
	found := s.answers(l, values, bound)
	if l.Negated && len(found) == 0 {
		s.extend(rest, values, bound)
	}
	for i := 0; !l.Negated && i < len(found); i++ {
		s.extend(rest, found[i], after)
	}
}

// answers returns the ways to extend values so that a literal holds, without its negation.
func (s search) answers(l logic.Literal, values []core.Value, bound []bool) (found [][]core.Value) {
	try := func(args []logic.Arg, row []core.Value) {
		if extended, ok := unify(args, row, values, bound); ok {
			found = append(found, extended)
		}
	}
	switch l.Kind {
	case logic.Match:
		world := s.matched
		if l.Negated {
			world = s.negated
		}
		for _, row := range world[l.Pred] {
			try(l.Args, row)
		}
	case logic.Call:
		row := instantiate(l.Args, values)
		l.Builtin.Solve(s.run, s.program.Pool, row, l.Mode(bound), func() bool { try(l.Args, row); return true })
	case logic.Demand:
		try(nil, nil)
	default:
		try(s.compute(l, values, bound))
	}
	return found
}

// compute turns a test or an assignment into arguments, and the row that they must equal.
func (s search) compute(l logic.Literal, values []core.Value, bound []bool) ([]logic.Arg, []core.Value) {
	expr, target := l.Expr, logic.Const(core.BoolValue(true))
	switch {
	case l.Kind == logic.Test:
	case !l.Args[0].Known(bound):
		target = l.Args[0]
	case expr.Op == builtin.OpVar && !bound[expr.Var]:
		return []logic.Arg{{Var: expr.Var}}, instantiate(l.Args, values)
	default:
		expr = &builtin.Expr{Op: builtin.OpEq, Type: core.Bool, Args: []*builtin.Expr{builtin.Constant(expr.Type, instantiate(l.Args, values)[0]), expr}}
	}
	value, ok := builtin.Compile(expr, s.program.Pool)(values)
	if !ok {
		target = logic.Const(value + 1)
	}
	return []logic.Arg{target}, []core.Value{value}
}

func unify(args []logic.Arg, row, values []core.Value, bound []bool) ([]core.Value, bool) {
	for i, arg := range args {
		if !arg.IsVar() && arg.Value != row[i] || arg.IsVar() && bound[arg.Var] && values[arg.Var] != row[i] {
			return nil, false
		}
	}
	values = slices.Clone(values)
	for i, arg := range args {
		if arg.IsVar() {
			values[arg.Var] = row[i]
		}
	}
	return values, slices.Equal(instantiate(args, values), row)
}
