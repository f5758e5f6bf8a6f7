package analysis

import (
	"strings"
	"sync"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// strict reports whether a declared type admits some terms but not all.
func strict(shape *logic.Shape) bool {
	return shape != nil && shape.Type == core.Term && shape.Name != "term"
}

// conformance checks one term against a declared type.
type conformance struct {
	pool  *core.Pool
	lists map[shapedList]core.Value // the lists of lists that fit, since sharing may repeat them without end
}

type shapedList struct {
	list  core.Value
	shape *logic.Shape
}

func (c *conformance) list(list core.Value, shape *logic.Shape) (core.Value, bool) {
	if fitted, known := c.lists[shapedList{list, shape}]; known {
		return fitted, true
	}
	items, tail := c.pool.Items(nil, list)
	fitted, changed := list, false
	for i, item := range items {
		var ok bool
		if items[i], ok = c.term(item, shape.Item); !ok {
			return list, false
		}
		changed = changed || items[i] != item
	}
	if changed {
		fitted = c.pool.List(items, tail)
	}
	if shape.Item.Item != nil && tail == core.Nil {
		if c.lists == nil {
			c.lists = map[shapedList]core.Value{}
		}
		c.lists[shapedList{list, shape}] = fitted
	}
	return fitted, tail == core.Nil
}

// term returns a term as a value of the declared type, in which an integer may stand
// for a float. It reports false if the term is none.
func (c *conformance) term(v core.Value, shape *logic.Shape) (core.Value, bool) {
	switch pool, kind := c.pool, c.pool.Kind(v); {
	case shape.Item != nil:
		return c.list(v, shape)
	case shape.Type.Float() && kind <= core.UintTerm:
		held, x, _ := pool.Scalar(v)
		return pool.Box(shape.Type, core.FloatValue(shape.Type, x.Float(held))), true
	case strict(shape):
		return v, kind == core.CompoundTerm || kind == core.SymbolTerm && shape.Name == "predref"
	default:
		_, ok := pool.Unbox(shape.Type, v)
		return v, ok
	}
}

// conformer returns the built-in that keeps a head's value to its declared type, and warns
// of one that it drops. With one place it tests; with two it gives the value as declared.
func conformer(shape *logic.Shape, places int, pos core.Pos) *builtin.Predicate {
	warning := sync.OnceValue(func() *core.Error { // finding its line takes a pass over the source
		return core.Errorf(core.TypeMismatch, "a value here is no %s, so its row is left out", shape).At(pos).
			Fix("convert its parts with cast, or declare the column as term")
	})
	return &builtin.Predicate{
		Name: shape.String(), Types: []core.Type{core.Term, core.Term}[:places], Modes: []builtin.Mode{1},
		Solve: func(run *core.Run, pool *core.Pool, args []core.Value, bound builtin.Mode, yield func() bool) {
			run.Poll()
			v, ok := (&conformance{pool: pool}).term(args[0], shape)
			switch last := places - 1; {
			case !ok || last == 0 && v != args[0]:
				run.Warn(warning())
			case bound>>last&1 == 0 || args[last] == v:
				args[last] = v
				yield()
			}
		},
	}
}

// doubtful reports whether t is a variable that may not hold the list or compound declared for
// its place. It throws if the variable is known to hold another.
func (b *builder) doubtful(t *term) bool {
	if t.kind != variableTerm || !strict(t.shape) || b.typeOf(t) != core.Term {
		return false
	}
	held := t.variable.shape
	if held == nil || strings.Contains(held.String()+t.shape.String(), "term") || held.Item == nil && t.shape.Item == nil {
		return held == nil || held.String() != t.shape.String()
	}
	if held.String() != t.shape.String() {
		fail(core.TypeMismatch, t.pos, "declare both alike, or declare the column as term", "%s is %s, but its place holds %s", t.slot.origin, held, t.shape)
	}
	return false
}

// headArg lowers an argument of a head, and keeps it to the declared type of its column.
func (b *builder) headArg(t *term, want core.Type) logic.Arg {
	arg := b.arg(t, want)
	if b.doubtful(t) && !t.variable.slot.open { // no query has to supply it, so it can be converted
		declared := b.newVar("", core.Term, t.pos)
		b.call(conformer(t.shape, 2, t.pos), t.pos, arg, declared)
		return declared
	}
	b.testParts(t)
	return arg
}

func (b *builder) testParts(t *term) {
	if b.doubtful(t) {
		b.call(conformer(t.shape, 1, t.pos), t.pos, logic.Arg{Var: b.variable(t.variable)})
	} else if t.structured() && !t.ground {
		for _, part := range t.args {
			b.testParts(part)
		}
	}
}
