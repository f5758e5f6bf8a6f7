package relational

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// valueOf returns what reads the value of a bound variable.
func (m *machine) valueOf(v logic.Var) func() core.Value {
	if m.computed[v] {
		return func() core.Value { return m.values[v] }
	}
	return func() core.Value { return m.dict.decode(m.codes[v]) }
}

// evaluator compiles an expression over the registers.
func (m *machine) evaluator(e *builtin.Expr) func() (core.Value, bool) {
	evaluate := builtin.Compile(e, m.stage.variant.ev.program.Pool)
	coded := slices.DeleteFunc(e.Vars(nil), func(v logic.Var) bool { return m.computed[v] })
	return func() (core.Value, bool) {
		for _, v := range coded {
			m.values[v] = m.dict.decode(m.codes[v])
		}
		return evaluate(m.values)
	}
}

// output is a variable that a literal binds. It gets a code only if a table or a set needs one,
// so that intermediate results do not fill the dictionary.
type output struct {
	v     logic.Var
	coded bool
}

func (m *machine) newOutput(v logic.Var, at int) output {
	m.computed[v] = true
	in := func(args []logic.Arg) bool {
		return slices.ContainsFunc(args, func(arg logic.Arg) bool { return arg.Var == v })
	}
	reads := func(a plan.Access) bool { return in(a.Args) }
	return output{v, in(m.stage.Head) || slices.ContainsFunc(m.stage.Steps[at:], func(s plan.JoinStep) bool {
		return reads(s.Access) || slices.ContainsFunc(s.Within, reads) || slices.ContainsFunc(s.Without, reads) || len(s.Tests) > 0
	})}
}

func (o output) set(m *machine, value core.Value) {
	if m.values[o.v] = value; o.coded {
		m.codes[o.v] = m.dict.encode(m.Run, value)
	}
}

func (m *machine) compute(at int) loop {
	step := &m.stage.Steps[at]
	l, vars := step.Literal, m.stage.variant.rule.Vars
	switch {
	case l.Kind == logic.Call:
		return m.call(at)
	case l.Kind == logic.Test:
		return m.test(at, l.Expr)
	case !l.Args[0].Known(m.bound):
		return m.assign(at, l.Args[0].Var, l.Expr)
	}
	target := builtin.Constant(l.Expr.Type, l.Args[0].Value)
	if v := l.Args[0].Var; v != logic.NoVar {
		target = builtin.Variable(v, vars[v].Type)
	}
	if l.Expr.Op == builtin.OpVar && !m.bound[l.Expr.Var] {
		return m.assign(at, l.Expr.Var, target)
	}
	return m.test(at, equality(target, l.Expr))
}

func equality(a, b *builtin.Expr) *builtin.Expr {
	return &builtin.Expr{Op: builtin.OpEq, Type: core.Bool, Args: []*builtin.Expr{a, b}}
}

func (m *machine) test(at int, e *builtin.Expr) loop {
	holds, screen := m.evaluator(e), m.stage.Steps[at].Kind == plan.Screen
	next := m.after(at)
	return func() bool {
		result, ok := holds()
		if !ok && !screen {
			m.stage.variant.warn()
			return false
		}
		return (result != 0 || !ok) && next()
	}
}

func (m *machine) assign(at int, v logic.Var, e *builtin.Expr) loop {
	evaluate, joined, pool := m.evaluator(e), m.stage.Steps[at].Joined, m.stage.variant.ev.program.Pool
	out := m.newOutput(v, at)
	next := m.after(at)
	var equals []core.Value
	return func() (found bool) {
		value, ok := evaluate()
		if !ok {
			m.stage.variant.warn()
			return false
		}
		if !joined {
			out.set(m, value)
			return next()
		}
		equals = appendEquals(equals[:0], pool, e.Type, value)
		for _, each := range equals {
			out.set(m, each)
			found = next() || found
		}
		return found
	}
}

// appendEquals appends every float, or every term, that OpEq finds equal to v.
func appendEquals(dst []core.Value, pool *core.Pool, t core.Type, v core.Value) []core.Value {
	if t.Float() {
		switch x := v.Float(t); {
		case math.IsNaN(x):
			return dst
		case x == 0:
			return append(dst, v, core.FloatValue(t, -x))
		}
		return append(dst, v)
	}
	held, number, scalar := pool.Scalar(v)
	if !scalar || !held.Numeric() {
		return append(dst, v)
	}
	x := number.Float(held)
	whole := x == math.Trunc(x) && x >= math.MinInt64 && x < math.MaxInt64
	if held.Integer() && (!whole || int64(x) != number.Int(held)) {
		return append(dst, v) // no float is this integer
	}
	floats := len(dst)
	dst = appendEquals(dst, pool, core.F64, core.FloatValue(core.F64, x))
	for i := floats; i < len(dst); i++ {
		dst[i] = pool.Box(core.F64, dst[i])
	}
	if whole {
		dst = append(dst, pool.Box(core.I64, core.Value(int64(x))))
	}
	return dst
}

// call compiles a built-in predicate. A variable that is unbound in two places must get one value.
func (m *machine) call(at int) loop {
	l, pool := m.stage.Steps[at].Literal, m.stage.variant.ev.program.Pool
	mode, args, once := l.Mode(m.bound), make([]core.Value, len(l.Args)), l.Negated || at >= m.stage.Witness
	inputs, outputs := make([]func() core.Value, len(args)), make([]output, len(args))
	firsts := make([]int, len(args)) // for an unbound place, the first with its variable
	for i, arg := range l.Args {
		switch {
		case !arg.IsVar():
			inputs[i] = func() core.Value { return arg.Value }
		case m.bound[arg.Var]:
			inputs[i] = m.valueOf(arg.Var)
		default:
			firsts[i], outputs[i] = slices.Index(l.Args, arg), m.newOutput(arg.Var, at)
		}
	}
	next, found := m.after(at), false
	yield := func() bool {
		m.Run.Poll()
		for i, input := range inputs {
			switch {
			case input == nil && firsts[i] == i:
				outputs[i].set(m, args[i])
			case input == nil && args[i] != args[firsts[i]], input != nil && i >= modePlaces && args[i] != input():
				return true
			}
		}
		found = l.Negated || next() || found
		return !found || !once
	}
	return func() bool {
		for i, input := range inputs {
			if input != nil {
				args[i] = input()
			}
		}
		found = false
		l.Builtin.Solve(m.Run, pool, args, mode, yield)
		if l.Negated {
			return !found && next()
		}
		return found
	}
}

// modePlaces is how many places a builtin.Mode can mark as bound. Any others are checked afterwards.
const modePlaces = 64
