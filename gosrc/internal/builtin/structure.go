package builtin

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// MaxCompoundPlaces is the most arguments that Compound takes, one place being the term's own.
const MaxCompoundPlaces = 63

// call is one use of Predicate.Solve.
type call struct {
	run   *core.Run
	pool  *core.Pool
	args  []core.Value
	bound Mode
	yield func() bool
}

func solver(solve func(call)) func(*core.Run, *core.Pool, []core.Value, Mode, func() bool) {
	return func(run *core.Run, pool *core.Pool, args []core.Value, bound Mode, yield func() bool) {
		solve(call{run, pool, args, bound, yield})
	}
}

func (c call) has(place int) bool { return c.bound>>place&1 != 0 }

// answer yields values for the places from first on, if the bound ones agree with them.
// It reports whether more answers are wanted.
func (c call) answer(first int, values ...core.Value) bool {
	for i, v := range values {
		if !c.has(first + i) {
			c.args[first+i] = v
		} else if c.args[first+i] != v {
			return true
		}
	}
	return c.yield()
}

func places(indexes ...int) Mode {
	var mode Mode
	for _, i := range indexes {
		mode |= 1 << i
	}
	return mode
}

func terms(n int) []core.Type { return slices.Repeat([]core.Type{core.Term}, n) }

// Conversion relates a value of type a to the value of type b that is the same term.
// It boxes, unboxes and changes a number's width; it never rounds.
func Conversion(a, b core.Type) *Predicate {
	types := []core.Type{a, b}
	return &Predicate{
		Name: "=", Types: types, Converts: true, Modes: []Mode{places(0), places(1)},
		Spell: func(args []string) string { return args[0] + " = " + args[1] },
		Solve: solver(func(c call) {
			from := 0
			if !c.has(0) {
				from = 1
			}
			if v, ok := sameTerm(c.pool, types[from], c.args[from], types[1-from]); ok {
				c.answer(1-from, v)
			}
		}),
	}
}

func sameTerm(pool *core.Pool, from core.Type, v core.Value, to core.Type) (core.Value, bool) {
	switch {
	case from == to:
		return v, true
	case from.Integer() && to.Integer():
		n := v.Int(from)
		converted, fits := core.IntValue(to, n)
		return converted, fits && (n >= 0 || from.Signed())
	default:
		return pool.Unbox(to, pool.Box(from, v))
	}
}

// Cons relates a list, in place 0, to its head and its tail.
var Cons = &Predicate{
	Name: "a list pattern", Types: terms(3), Modes: []Mode{places(0), places(1, 2)}, Growing: []Mode{places(1, 2)},
	Spell: func(args []string) string { return args[0] + " = [" + args[1] + " | " + args[2] + "]" },
	Solve: solver(func(c call) {
		if !c.has(0) {
			c.answer(0, c.pool.Cons(c.args[1], c.args[2]))
		} else if c.pool.Kind(c.args[0]) == core.ConsTerm {
			c.answer(1, c.pool.Args(c.args[0])...)
		}
	}),
}

// Compound relates a term, in place 0, to its arguments, if it has this name and this many.
func Compound(pool *core.Pool, name string, arity int) *Predicate {
	functor, parts := pool.Symbol(name), (Mode(1)<<arity-1)<<1
	return &Predicate{
		Name: name, Compound: true, Types: terms(arity + 1), Modes: []Mode{places(0), parts}, Growing: []Mode{parts},
		Spell: func(args []string) string {
			return args[0] + " = " + string(core.AppendSymbol(nil, name)) + "(" + strings.Join(args[1:], ", ") + ")"
		},
		Solve: solver(func(c call) {
			switch term := c.args[0]; {
			case !c.has(0):
				c.answer(0, c.pool.Compound(functor, c.args[1:arity+1]))
			case c.pool.Kind(term) == core.CompoundTerm && c.pool.Functor(term) == functor && len(c.pool.Args(term)) == arity:
				c.answer(1, c.pool.Args(term)...)
			}
		}),
	}
}

// cellName is the functor of a list cell, as in Prolog.
const cellName = "."

// nameOf returns a term's functor as a term. A term with no arguments is its own.
func nameOf(pool *core.Pool, term core.Value) core.Value {
	switch pool.Kind(term) {
	case core.CompoundTerm:
		return pool.Box(core.Symbol, pool.Functor(term))
	case core.ConsTerm:
		return pool.Box(core.Symbol, pool.Symbol(cellName))
	default:
		return term
	}
}

// Functor is functor(Term, Name, Arity).
var Functor = &Predicate{
	Name: "functor", Types: []core.Type{core.Term, core.Term, core.I64}, Modes: []Mode{places(0)},
	Solve: solver(func(c call) {
		c.answer(1, nameOf(c.pool, c.args[0]), core.Value(len(c.pool.Args(c.args[0]))))
	}),
}

// Univ is Term =.. [Name | Arguments].
var Univ = &Predicate{
	Name: "=..", Types: terms(2), Modes: []Mode{places(0), places(1)}, Growing: []Mode{places(0), places(1)},
	Spell: func(args []string) string { return args[0] + " =.. " + args[1] },
	Solve: solver(func(c call) {
		if c.has(0) {
			c.answer(1, c.pool.Cons(nameOf(c.pool, c.args[0]), c.list(c.pool.Args(c.args[0]), core.Nil)))
			return
		}
		parts, ok := c.items(1)
		if !ok || len(parts) == 0 {
			return
		}
		switch name, named := c.pool.Unbox(core.Symbol, parts[0]); {
		case len(parts) == 1 && len(c.pool.Args(parts[0])) == 0:
			c.answer(0, parts[0])
		case named && len(parts) == 3 && c.pool.Text(name) == cellName:
			c.answer(0, c.pool.Cons(parts[1], parts[2]))
		case named:
			c.answer(0, c.pool.Compound(name, parts[1:]))
		}
	}),
}

// KindTest returns the predicate that holds for a term of one of these kinds.
func KindTest(name string, kinds ...core.TermKind) *Predicate {
	return &Predicate{
		Name: name, Types: terms(1), Modes: []Mode{places(0)},
		Solve: solver(func(c call) {
			if slices.Contains(kinds, c.pool.Kind(c.args[0])) {
				c.yield()
			}
		}),
	}
}
