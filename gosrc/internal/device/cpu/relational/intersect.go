package relational

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// intersection computes the values of a Bind. Its operands are in the order in which their
// keys are bound, so what the outer loops fix is intersected once for all the inner ones.
type intersection struct {
	m        *machine
	operands []operand
	filters  []filter
	start    int // the machine's start that the operands' results belong to
}

type operand struct {
	lookup
	depth  int
	seen   *idset.Set // what the lookup gave last
	result *idset.Set // that, intersected with the operands before it
	buffer idset.Buffer

	probed int // the ids of the runs that have met the result
	spread idset.Spread
	bitmap *idset.Set // the result in spread, once that pays; until then the result itself
}

// filter narrows a set.
type filter func(*idset.Set) *idset.Set

func (m *machine) newIntersection(step *plan.JoinStep) *intersection {
	x := &intersection{m: m, operands: make([]operand, len(step.Within))}
	for i, a := range step.Within {
		o := &x.operands[i]
		o.lookup, o.buffer.Meter, o.spread.Meter = m.newLookup(a), &m.Meter, &m.Meter
		for _, column := range a.Layout.Keys {
			if arg := a.Args[column]; arg.IsVar() {
				o.depth = max(o.depth, m.boundAt[arg.Var])
			}
		}
	}
	slices.SortStableFunc(x.operands, func(a, b operand) int { return a.depth - b.depth })
	for _, a := range step.Without {
		l, buffer := m.newLookup(a), idset.Buffer{Meter: &m.Meter}
		x.filters = append(x.filters, func(s *idset.Set) *idset.Set { return buffer.Subtract(s, l.get(m)) })
	}
	for _, test := range step.Tests {
		x.filters = append(x.filters, m.newFilter(step.Var, test.Expr))
	}
	return x
}

// spreadRatio is how many ids can be put in a bitmap for the cost of searching for one. A set is spread
// only once searches have cost as much, or small rounds would each pay for all of a large set.
const spreadRatio = 16

// against returns the operand's result in the form that is best to intersect with s.
func (o *operand) against(s *idset.Set) *idset.Set {
	if !s.Probes(o.result) {
		return o.result
	}
	if o.bitmap == o.result && spreadRatio*o.probed >= o.result.Len() {
		o.bitmap = o.spread.Of(o.result)
	}
	o.probed += s.Len()
	return o.bitmap
}

// lastPair returns two sets whose intersection is that of all the operands, which are at least two.
func (x *intersection) lastPair() (a, b *idset.Set) {
	last, stale := len(x.operands)-1, x.start != x.m.starts
	b = x.operands[last].get(x.m)
	if b.Len() == 0 {
		return b, b
	}
	x.start = x.m.starts
	for i := range x.operands[:last] {
		o := &x.operands[i]
		if s := o.get(x.m); stale || s != o.seen {
			stale, o.seen, o.result = true, s, s
			if i > 0 {
				o.result = o.buffer.Intersect(x.operands[i-1].against(s), s)
			}
			o.probed, o.bitmap = 0, o.result
		}
	}
	return x.operands[last-1].against(b), b
}

// set returns the values. They are valid until the next call.
func (x *intersection) set() (s *idset.Set) {
	if last := &x.operands[len(x.operands)-1]; len(x.operands) == 1 {
		s = last.get(x.m)
	} else {
		s = last.buffer.Intersect(x.lastPair())
	}
	for _, narrow := range x.filters {
		if s.Len() == 0 {
			break
		}
		s = narrow(s)
	}
	return s
}

// count returns the number of values, if it can without listing them.
func (x *intersection) count() int {
	if len(x.operands) == 1 || len(x.filters) > 0 {
		return x.set().Len()
	}
	return x.operands[len(x.operands)-1].buffer.CountCommon(x.lastPair())
}

// newFilter compiles a test of v that always has a value. A plain comparison of v takes the
// whole set at once where codes compare as their values do.
func (m *machine) newFilter(v logic.Var, test *builtin.Expr) filter {
	holds, buffer := m.evaluator(test), &idset.Buffer{Meter: &m.Meter}
	keep := func(code uint32) bool {
		m.codes[v] = code
		result, _ := holds()
		return result != 0
	}
	op, other, plain := comparisonOf(v, test)
	if !plain || op != builtin.OpNe && op != builtin.OpEq && !test.Args[0].Type.Integer() {
		return func(s *idset.Set) *idset.Set { return buffer.Filter(s, keep) }
	}
	register, one := m.register(other), new(idset.Set)
	return func(s *idset.Set) *idset.Set {
		code := m.codes[register]
		switch *one = idset.Single(code); op {
		case builtin.OpNe:
			return buffer.Subtract(s, one)
		case builtin.OpEq:
			return buffer.Intersect(s, one)
		}
		if _, high := s.Bounds(); max(code, high) >= firstLargeCode {
			return buffer.Filter(s, keep)
		}
		return compared(buffer, s, op, code)
	}
}

// compared returns the codes of s that stand in an order to code.
func compared(buffer *idset.Buffer, s *idset.Set, op builtin.Op, code uint32) *idset.Set {
	switch {
	case op == builtin.OpGt:
		return buffer.Between(s, code+1, math.MaxUint32)
	case op == builtin.OpGe:
		return buffer.Between(s, code, math.MaxUint32)
	case op == builtin.OpLe:
		return buffer.Between(s, 0, code)
	case code > 0:
		return buffer.Between(s, 0, code-1)
	default:
		return idset.Empty
	}
}

var mirrored = map[builtin.Op]builtin.Op{
	builtin.OpEq: builtin.OpEq, builtin.OpNe: builtin.OpNe,
	builtin.OpLt: builtin.OpGt, builtin.OpGt: builtin.OpLt, builtin.OpLe: builtin.OpGe, builtin.OpGe: builtin.OpLe,
}

// comparisonOf reads a test as "v op other", on a type whose equal values have equal codes.
func comparisonOf(v logic.Var, test *builtin.Expr) (op builtin.Op, other logic.Arg, plain bool) {
	reverse, compares := mirrored[test.Op]
	if !compares || test.Args[0].Type.Float() || test.Args[0].Type == core.Term {
		return 0, other, false
	}
	isV := func(e *builtin.Expr) bool { return e.Op == builtin.OpVar && e.Var == v }
	op, left, right := test.Op, test.Args[0], test.Args[1]
	if isV(right) {
		op, left, right = reverse, right, left
	}
	if right.Op == builtin.OpConst {
		return op, logic.Const(right.Value), isV(left)
	}
	return op, logic.Arg{Var: right.Var}, isV(left) && right.Op == builtin.OpVar && !isV(right)
}
