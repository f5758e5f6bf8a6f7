package builtin

import (
	"math"
	"slices"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// Accumulator computes one aggregate for many groups, numbered from zero. No result
// depends on the order of the values, or on how they were shared among accumulators.
// It charges its memory to the run until Release, and is not safe for concurrent use.
type Accumulator struct {
	run     *core.Run
	pool    *core.Pool
	op      Aggregate
	in, out core.Type
	charged int64

	// Each is indexed by group, and used by some aggregates only.
	counts   []uint64
	extremes []extreme
	integers []integerSum
	floats   []floatSum
	lists    [][]core.Value
}

type extreme struct {
	value core.Value
	set   bool
}

// NewAccumulator returns an accumulator of values of type in, for a column of type out.
func NewAccumulator(run *core.Run, pool *core.Pool, op Aggregate, in, out core.Type) *Accumulator {
	return &Accumulator{run: run, pool: pool, op: op, in: in, out: out}
}

// Release empties every group and returns their memory to the budget.
func (a *Accumulator) Release() {
	a.run.Release(a.charged)
	*a = *NewAccumulator(a.run, a.pool, a.op, a.in, a.out)
}

// slot returns the item at an index, after making room for it if need be.
func slot[T any](a *Accumulator, items *[]T, index int) *T {
	if index >= len(*items) {
		lengthen(a, items, index+1)
	}
	return &(*items)[index]
}

func lengthen[T any](a *Accumulator, items *[]T, length int) {
	if length > cap(*items) {
		var item T
		room := max(length, 2*cap(*items))
		bytes := int64(room-cap(*items)) * int64(unsafe.Sizeof(item))
		a.run.Charge(bytes)
		a.charged += bytes
		*items = append(make([]T, 0, room), *items...)
	}
	*items = (*items)[:length]
}

// Add counts v in a group, for as many solutions as times, which is at least 1. Count ignores v.
func (a *Accumulator) Add(group int, v core.Value, times uint64) {
	switch a.op {
	case Count:
		count := slot(a, &a.counts, group)
		*count += times
		if *count < times {
			core.Throw(Overflow(a.out))
		}
	case Sum:
		if t, number := a.number(v); t.Integer() {
			slot(a, &a.integers, group).add(t, number, times)
		} else {
			slot(a, &a.floats, group).addTimes(number.Float(t), times)
			*slot(a, &a.extremes, group) = extreme{set: true} // a sum of terms is a float from now on
		}
	case Min, Max:
		if best := slot(a, &a.extremes, group); !best.set || a.pool.Compare(a.in, v, best.value) < 0 == (a.op == Min) {
			*best = extreme{v, true}
		}
	default:
		for list := slot(a, &a.lists, group); times > 0; times-- {
			*slot(a, list, len(*list)) = v
		}
	}
}

// number opens a term, and throws if it holds no number.
func (a *Accumulator) number(v core.Value) (core.Type, core.Value) {
	if a.in != core.Term {
		return a.in, v
	}
	t, held, _ := a.pool.Scalar(v)
	if !t.Numeric() {
		core.Throw(core.Errorf(core.Arithmetic, "cannot add up %s, which is no number", a.pool.Brief(core.Term, v)).
			Fix("keep such values out of the aggregate's body"))
	}
	return t, held
}

// Merge adds to a group all that another accumulator of the same aggregate has in its group from.
func (a *Accumulator) Merge(group int, other *Accumulator, from int) {
	if from < len(other.counts) {
		a.Add(group, 0, other.counts[from])
	}
	if from < len(other.integers) {
		slot(a, &a.integers, group).merge(other.integers[from])
	}
	if from < len(other.floats) {
		slot(a, &a.floats, group).merge(other.floats[from])
	}
	if best := peek(other.extremes, from); best.set && a.op == Sum {
		*slot(a, &a.extremes, group) = best
	} else if best.set {
		a.Add(group, best.value, 1)
	}
	for _, v := range peek(other.lists, from) {
		a.Add(group, v, 1)
	}
}

func peek[T any](items []T, index int) (item T) {
	if index < len(items) {
		item = items[index]
	}
	return item
}

// Result returns a group's aggregate, or an ARITHMETIC error, without a position, if
// it does not fit. A group with no values gives 0 for Count and Sum, and [] for Collect.
func (a *Accumulator) Result(group int) (core.Value, *core.Error) {
	t, v, ok := a.in, core.Value(0), true
	switch a.op {
	case Count:
		t, v = core.U64, core.Value(peek(a.counts, group))
	case Sum:
		t, v, ok = a.sum(group)
	case Min, Max:
		v = peek(a.extremes, group).value
	case LogSumExp:
		t, v = core.F64, core.FloatValue(core.F64, a.logSumExp(peek(a.lists, group)))
	case Collect:
		t, v = core.Term, a.collect(peek(a.lists, group))
	}
	if ok {
		v, ok = convert(t, a.out, v, a.pool)
	}
	if !ok {
		return 0, Overflow(a.out)
	}
	return v, nil
}

// Overflow is the error, without a position, for an aggregate that does not fit its column.
func Overflow(out core.Type) *core.Error {
	return core.Errorf(core.Arithmetic, "the aggregate overflows: its result does not fit in %s", out).
		Fix("declare the head's column with a wider type")
}

func (a *Accumulator) sum(group int) (core.Type, core.Value, bool) {
	if !a.in.Float() && !a.out.Float() && !peek(a.extremes, group).set {
		return peek(a.integers, group).narrow()
	}
	var total floatSum
	total.merge(peek(a.floats, group))
	if !a.in.Float() {
		total.addIntegers(peek(a.integers, group))
	}
	return core.F64, core.FloatValue(core.F64, total.rounded()), true
}

func (a *Accumulator) logSumExp(values []core.Value) float64 {
	float := func(v core.Value) float64 {
		t, number := a.number(v)
		return number.Float(t)
	}
	largest := math.Inf(-1)
	for _, v := range values {
		largest = max(largest, float(v))
	}
	if math.IsInf(largest, 0) {
		return largest
	}
	excess := floatSum{high: -1}
	for _, v := range values {
		excess.add(math.Exp(float(v) - largest))
	}
	return largest + math.Log1p(excess.rounded())
}

func (a *Accumulator) collect(values []core.Value) core.Value {
	list := core.Nil
	for _, v := range slices.Backward(call{run: a.run, pool: a.pool}.sorted(a.in, values)) {
		a.run.Poll()
		list = a.pool.Cons(a.pool.Box(a.in, v), list)
	}
	return list
}

// HasZero reports whether the aggregate has a value over no solutions, so that a head
// made only of such aggregates always gives one row.
func (op Aggregate) HasZero() bool { return op == Count || op == Sum || op == Collect }
