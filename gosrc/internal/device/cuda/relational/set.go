package relational

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// maxRows lets 32 bits number a set's slots, which are twice its rows, and an index's list, which is four times.
const maxRows = 1 << 30

var (
	enterRows  = driver.Kernel{Family: "rows", Name: "rows_enter"}
	insertRows = driver.Kernel{Family: "rows", Name: "rows_insert"}
)

// set is a relation that is being made.
type set struct {
	*relation
	capacity int
	slots    driver.Buffer[uint64]
	weights  driver.Buffer[uint64] // by row, if the solutions that give it are counted
	old, end int                   // as in extent
}

// setView is Set in kernels/rows.cuh.
type setView struct {
	rows     rows
	slots    driver.Address
	capacity uint64
}

func (t *set) view() setView { return setView{t.rows(), t.slots.Address(), uint64(t.capacity)} }

// newSet returns a set that has the rows of start, under the same numbers.
func newSet(s *driver.Scope, start *relation, capacity int) *set {
	if capacity > maxRows {
		core.Throw(core.Errorf(core.CapacityExceeded, "a relation needs room for more than the %d rows that %s can hold", maxRows, s.Name()).
			Fix(`narrow the rules and queries, or use the device "cpu"`))
	}
	t := &set{relation: &relation{types: start.types, n: start.n}, capacity: capacity}
	t.cells, t.slots = driver.Alloc[uint32](s, capacity*t.words()), driver.Zeros[uint64](s, 2*capacity)
	t.cells.CopyFrom(s, start.cells.Slice(0, t.n*t.words()))
	s.Launch(enterRows, s.Over(t.n), t.view(), t.n)
	return t
}

// insert adds n rows, for which there is room. Unless numbers is empty, it gets the number of each.
func (t *set) insert(s *driver.Scope, columns []column, n int, numbers driver.Buffer[uint32]) {
	count := driver.Upload(s, []uint32{uint32(t.n)})
	s.Launch(insertRows, s.Over(n), t.view(), count, driver.Upload(s, columns), n, numbers)
	t.n = int(count.At(s, 0))
}

// since copies the rows from a number on.
func (t *set) since(s *driver.Scope, from int) *relation {
	r := &relation{types: t.types, n: t.n - from}
	r.cells = driver.Alloc[uint32](s, r.n*r.words())
	r.cells.CopyFrom(s, t.cells.Slice(from*r.words(), t.n*r.words()))
	return r
}

// finish ends a set, and returns its rows from a number on, in no more memory than they need.
func (t *set) finish(s *driver.Scope, from int) *relation {
	t.slots.Free()
	if from == 0 && t.n == t.capacity {
		return t.relation
	}
	defer t.cells.Free()
	return t.since(s, from)
}

func (t *set) free() {
	t.cells.Free()
	t.slots.Free()
	t.weights.Free()
}

func distinctRows(s *driver.Scope, types []core.Type, columns []column, n int) *relation {
	t := newSet(s, &relation{types: types}, n)
	t.insert(s, columns, n, driver.Buffer[uint32]{})
	return t.finish(s, 0)
}

// extended returns a set of the rows of a, followed by those of b that a lacks.
func extended(s *driver.Scope, a, b *relation) *set {
	t := newSet(s, a, a.n+b.n)
	t.insert(s, b.columns(), b.n, driver.Buffer[uint32]{})
	return t
}

func union(s *driver.Scope, a, b *relation) *relation {
	if a.n < b.n {
		a, b = b, a
	}
	if b.n == 0 {
		return a
	}
	return extended(s, a, b).finish(s, 0)
}
