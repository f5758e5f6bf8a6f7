package relational

import (
	"sync"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// poolView and term are Pool and Term in kernels/value.cuh.
type (
	poolView struct{ symbolRanks, terms driver.Address }
	term     struct {
		held       core.Value
		kind, rank uint32
		equal      uint64
	}
)

// knowledge is what one job has told the device about the pool, which stays on the host.
type knowledge struct {
	orders *orders
	pool   *core.Pool
	view   poolView
}

// need lets kernels compare values of a type.
func (k *knowledge) need(s *driver.Scope, t core.Type) {
	switch {
	case k.pool == nil:
	case t == core.Symbol && k.view.symbolRanks == 0:
		k.view.symbolRanks = driver.Upload(s, k.orders.symbols(s.Run, k.pool)).Address()
	case t == core.Term && k.view.terms == 0:
		k.view.terms = driver.Upload(s, k.orders.terms(s.Run, k.pool)).Address()
	}
}

// orders keeps the ranks of a pool's symbols and terms until the pool grows.
type orders struct {
	mu          sync.Mutex
	pool        *core.Pool
	symbolRanks []uint32
	termTable   []term
}

func (o *orders) lock(pool *core.Pool) {
	if o.mu.Lock(); o.pool != pool {
		o.pool, o.symbolRanks, o.termTable = pool, nil, nil
	}
}

func (o *orders) symbols(run *core.Run, pool *core.Pool) []uint32 {
	o.lock(pool)
	defer o.mu.Unlock()
	if n := pool.SymbolCount(); n != len(o.symbolRanks) {
		ranks := make([]uint32, n)
		for rank, id := range sortedIDs(run, pool, core.Symbol, n) {
			ranks[id] = uint32(rank)
		}
		o.symbolRanks = ranks
	}
	return o.symbolRanks
}

func (o *orders) terms(run *core.Run, pool *core.Pool) []term {
	o.lock(pool)
	defer o.mu.Unlock()
	if n := pool.TermCount(); n != len(o.termTable) {
		table, ids := make([]term, n), sortedIDs(run, pool, core.Term, n)
		equal := builtin.Compile(apply(builtin.OpEq, builtin.Variable(0, core.Term), builtin.Variable(1, core.Term)), pool)
		for rank, id := range ids {
			kind, held, _ := pool.Scalar(id)
			table[id] = term{held, uint32(kind), uint32(rank), uint64(rank)}
			if rank == 0 {
				continue
			}
			if same, _ := equal(ids[rank-1:]); same != 0 {
				table[id].equal = table[ids[rank-1]].equal
			}
		}
		o.termTable = table
	}
	return o.termTable
}

func sortedIDs(run *core.Run, pool *core.Pool, t core.Type, n int) []core.Value {
	ids := make([]core.Value, n)
	for id := range ids {
		ids[id] = core.Value(id)
	}
	core.SortValues(run, pool, t, ids, func(id core.Value) core.Value { return id })
	return ids
}
