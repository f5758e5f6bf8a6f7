package relational

import (
	"math/bits"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

var (
	gatherRows = driver.Kernel{Family: "rows", Name: "rows_gather"}
	sortSpan   = driver.Kernel{Family: "sort", Name: "sort_span"}
	sortStart  = driver.Kernel{Family: "sort", Name: "sort_start"}
	sortPack   = driver.Kernel{Family: "sort", Name: "sort_pack"}
	sortPass   = driver.Kernel{Family: "sort", Name: "sort_pass"}
)

const (
	digitBits = 8
	// keysPerBlock is the fewest keys that repay a block's share of the digit counts.
	keysPerBlock = 8 * driver.Block
)

// Read implements device.Relational. With no pool, symbols and terms are in the order of their ids.
func (e *Engine) Read(run *core.Run, rel device.Relation, pool *core.Pool, limit int64) (*core.Table, error) {
	r := rel.(*relation)
	out := core.NewTable(r.types)
	if out.Rows = r.n; limit >= 0 {
		out.Rows = int(min(limit, rel.Len()))
	}
	if out.Rows == 0 {
		return out, nil
	}
	err := e.do(run, func(s *driver.Scope) {
		order := e.sorted(s, r, pool)
		for i, from := range r.columns() {
			if c := &out.Columns[i]; c.Type.Wide() {
				c.Wide = download(s, gather(s, from, order, out.Rows, wideColumn))
			} else {
				c.Narrow = download(s, gather(s, from, order, out.Rows, narrowColumn))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// Columns is Read into device memory, as the bits of core.Values. The caller releases the buffers.
func (e *Engine) Columns(run *core.Run, rel device.Relation, pool *core.Pool) (columns []driver.Buffer[uint64], err error) {
	err = e.do(run, func(s *driver.Scope) {
		r := rel.(*relation)
		order := e.sorted(s, r, pool)
		var made []driver.Buffer[uint64]
		for _, from := range r.columns() {
			made = append(made, gather(s, from, order, r.n, wideColumn))
		}
		for _, values := range made {
			columns = append(columns, values.Retain())
		}
	})
	return columns, err
}

func gather[T any](s *driver.Scope, from column, order driver.Buffer[uint32], n int, to func(driver.Buffer[T]) column) driver.Buffer[T] {
	values := driver.Alloc[T](s, n)
	s.Launch(gatherRows, s.Over(n), from, order, n, to(values))
	return values
}

func download[T any](s *driver.Scope, values driver.Buffer[T]) []T {
	defer values.Free()
	s.Run.Charge(values.Bytes())
	return values.Download(s)
}

// sorted returns the numbers of a relation's rows in order, or nothing if they cannot be out of order.
// From the last column back, as many as fit are packed into one key, and each key is sorted stably.
func (e *Engine) sorted(s *driver.Scope, r *relation, pool *core.Pool) driver.Buffer[uint32] {
	if r.n < 2 {
		return driver.Buffer[uint32]{}
	}
	columns, known, spans := r.columns(), &knowledge{orders: &e.orders, pool: pool}, driver.Zeros[[2]uint64](s, len(r.types))
	for i, t := range r.types {
		known.need(s, t)
		s.Launch(sortSpan, s.Over(r.n/digitBits+1), columns[i], int(t), known.view, r.n, spans.Slice(i, i+1))
	}
	x, span, packed := newSorter(s, r.n), spans.Download(s), 0
	for i := len(columns) - 1; i >= 0; i-- {
		least := ^span[i][0]
		width := bits.Len64(span[i][1] - least)
		if packed+width > 64 {
			x.sort(s, packed)
			packed = 0
		}
		if width > 0 {
			s.Launch(sortPack, s.Over(r.n), columns[i], int(r.types[i]), known.view, least, packed, x.order[0], r.n, x.keys[0])
		}
		packed += width
	}
	x.sort(s, packed)
	x.keys[0].Free()
	x.keys[1].Free()
	x.order[1].Free()
	return x.order[0]
}

// sorter holds keys and the row numbers that go with them, and a spare buffer for each.
type sorter struct {
	keys   [2]driver.Buffer[uint64]
	order  [2]driver.Buffer[uint32]
	counts driver.Buffer[uint32]
	grid   driver.Grid
}

func newSorter(s *driver.Scope, n int) *sorter {
	x := &sorter{grid: s.Resident(sortPass)}
	x.grid.Blocks = min(x.grid.Blocks, n/keysPerBlock+1)
	x.counts = driver.Alloc[uint32](s, x.grid.Blocks<<digitBits)
	for i := range 2 {
		x.keys[i], x.order[i] = driver.Alloc[uint64](s, n), driver.Alloc[uint32](s, n)
	}
	s.Launch(sortStart, s.Over(n), x.order[0], n)
	return x
}

// sort sorts by the lowest bits of the keys.
func (x *sorter) sort(s *driver.Scope, bits int) {
	for shift := 0; shift < bits; shift += digitBits {
		s.Launch(sortPass, x.grid, x.keys[0], x.order[0], x.keys[0].Len(), shift, x.counts, x.keys[1], x.order[1])
		x.keys[0], x.keys[1], x.order[0], x.order[1] = x.keys[1], x.keys[0], x.order[1], x.order[0]
	}
}
