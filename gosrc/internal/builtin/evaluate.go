package builtin

import "pyxlog/gosrc/internal/core"

// maxEvaluated bounds the nesting of a term that is computed, as the parser bounds that of an expression.
const maxEvaluated = 10_000

// Evaluation returns the predicate that relates a term such as 1/3 to its value, as Prolog's arithmetic
// does. Operation says what a functor computes. A term that has no value is related to itself.
func Evaluation(operation func(name string, arity int) (Op, bool)) *Predicate {
	return &Predicate{
		Name: "value", Types: terms(2), Modes: []Mode{places(0)}, Growing: []Mode{places(0)},
		Spell: func(args []string) string { return args[1] + " is " + args[0] },
		Solve: solver(func(c call) {
			value := c.args[0]
			if c.pool.Kind(value) == core.CompoundTerm {
				e := evaluation{c, operation, map[core.Value]core.Value{}}
				if computed, ok := e.of(value, 0); ok {
					value = computed
				}
			}
			c.answer(1, value)
		}),
	}
}

type evaluation struct {
	call
	operation func(name string, arity int) (Op, bool)
	known     map[core.Value]core.Value // a part may be shared many times over
}

func (e *evaluation) of(term core.Value, depth int) (core.Value, bool) {
	if e.pool.Kind(term) != core.CompoundTerm {
		return term, e.pool.Kind(term) <= core.UintTerm
	}
	if value, known := e.known[term]; known {
		return value, true
	}
	e.run.Poll()
	op, ok := e.operation(e.pool.Text(e.pool.Functor(term)), len(e.pool.Args(term)))
	applied := &Expr{Op: op, Type: core.Term}
	for _, arg := range e.pool.Args(term) {
		if !ok || depth == maxEvaluated {
			return 0, false
		}
		var value core.Value
		if value, ok = e.of(arg, depth+1); ok && op == OpDiv {
			value, _ = convert(core.Term, core.F64, value, e.pool)
			value = e.pool.Box(core.F64, value)
		}
		applied.Args = append(applied.Args, Constant(core.Term, value))
	}
	if ok {
		e.known[term], ok = Compile(applied, e.pool)(nil)
	}
	return e.known[term], ok
}
