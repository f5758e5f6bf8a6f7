package core

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// Pool interns symbols and terms. Ids are dense, count from zero and are never reused, so
// a pool only grows; work whose values need not last is given a Fork. It is safe for
// concurrent use, and looking up an id takes no lock.
type Pool struct {
	mu                 sync.Mutex
	symbols            arena[string]
	terms              arena[termNode]
	symbolIDs, termIDs idIndex
	texts              block[byte]
	args               block[Value]
	searched           searchedLists
	account
}

// NewPool returns a pool that holds only the empty list, and has no limit.
func NewPool() *Pool { return NewPoolWithin(nil) }

// NewPoolWithin returns a pool that reserves its memory in a budget, and throws when it cannot.
func NewPoolWithin(budget *Budget) *Pool {
	p := &Pool{account: newAccount(budget)}
	p.intern(NilTerm, 0, nil)
	return p
}

// Fork returns a pool that starts with the ids of p. From then on neither sees what the other gains.
func (p *Pool) Fork() *Pool {
	p.mu.Lock()
	defer p.mu.Unlock()
	fork := &Pool{account: newAccount(p.budget)}
	fork.charge(slotBytes * (len(p.symbolIDs.slots) + len(p.termIDs.slots)))
	fork.symbolIDs, fork.termIDs = p.symbolIDs.clone(), p.termIDs.clone()
	fork.symbols.share(&p.symbols)
	fork.terms.share(&p.terms)
	return fork
}

// Release takes the pool out of its budget. Its ids stay valid.
func (p *Pool) Release() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.close()
}

// Bytes is the memory that a pool within a budget has taken for itself.
func (p *Pool) Bytes() int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.held
}

// Ration lets the pool grow by three quarters of the room that it has left, until it is called
// again. So a call that runs away cannot leave a lasting pool too full for the next.
func (p *Pool) Ration() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ration()
	p.symbolIDs.postponeGrowth(p.symbols.size)
	p.termIDs.postponeGrowth(p.terms.size)
}

// SymbolCount is one more than the largest symbol id so far.
func (p *Pool) SymbolCount() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.symbols.size
}

// TermCount is one more than the largest term id so far.
func (p *Pool) TermCount() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.terms.size
}

// account is a pool's share of a budget.
type account struct {
	budget        *Budget // nil for no limit
	held, ceiling int64
	closed        bool
}

// uncountedBytes is the start of each pool, which is like the rest of a small program: too little to count.
const uncountedBytes = 64 << 10

func newAccount(budget *Budget) account {
	a := account{budget: budget, closed: budget == nil}
	a.ration()
	return a
}

func (a *account) ration() {
	if !a.closed {
		a.ceiling = a.held + (a.budget.Limit()-a.held)/4*3
	}
}

func reservedFor(held int64) int64 { return max(held-uncountedBytes, 0) }

// charge accounts for memory about to be allocated, or for a negative number, just dropped.
func (a *account) charge(bytes int) {
	if a.closed {
		return
	}
	held := a.held + int64(bytes)
	if reservedFor(held) > a.ceiling {
		Throw(a.budget.exhausted())
	}
	if more := reservedFor(held) - reservedFor(a.held); more > 0 {
		Check(a.budget.Reserve(more))
	} else {
		a.budget.Free(-more)
	}
	a.held = held
}

func (a *account) close() {
	if !a.closed {
		a.budget.Free(reservedFor(a.held))
		a.closed = true
	}
}

const arenaChunk = 128

// arena is an append-only array whose items never move. Writers hold the pool's lock.
type arena[T any] struct {
	chunks atomic.Pointer[[]*[arenaChunk]T]
	size   int
}

func (a *arena[T]) add(owner *account, item T) Value {
	if a.size%arenaChunk == 0 {
		owner.charge(arenaChunk * int(unsafe.Sizeof(item)))
		a.chunks.Store(new(append(a.list(), new([arenaChunk]T))))
	}
	id := Value(a.size)
	*a.at(id) = item
	a.size++
	return id
}

func (a *arena[T]) list() []*[arenaChunk]T {
	if chunks := a.chunks.Load(); chunks != nil {
		return *chunks
	}
	return nil
}

func (a *arena[T]) at(id Value) *T { return &(*a.chunks.Load())[id/arenaChunk][id%arenaChunk] }

// share gives a new arena the items of another. Only a chunk that is not full is copied.
func (a *arena[T]) share(other *arena[T]) {
	chunks := slices.Clone(other.list())
	if a.size = other.size; a.size%arenaChunk != 0 {
		chunks[len(chunks)-1] = new(*chunks[len(chunks)-1])
	}
	a.chunks.Store(&chunks)
}

// block is storage that short texts or argument lists share, so that they are not allocated one by one.
type block[T any] []T

const blockBytes = 4 << 10

// keep returns a copy of items.
func (b *block[T]) keep(owner *account, items []T) []T {
	size := int(unsafe.Sizeof(*new(T)))
	if len(items)*size > blockBytes/8 {
		owner.charge(len(items) * size)
		return slices.Clone(items)
	}
	if len(*b)+len(items) > cap(*b) {
		owner.charge(blockBytes)
		*b = make([]T, 0, blockBytes/size)
	}
	*b = append(*b, items...)
	return (*b)[len(*b)-len(items) : len(*b) : len(*b)]
}
