package core

import (
	"sync"
	"sync/atomic"
)

// Pool interns the symbols and terms of one program. Ids are dense, count from
// zero and are never reused. It is safe for concurrent use, and looking up an id
// takes no lock.
type Pool struct {
	mu        sync.Mutex
	symbolIDs symbolIndex
	symbols   arena[string]
	termIDs   map[termKey]Value
	terms     arena[termNode]
	bytes     atomic.Int64
	budget    *Budget // nil for no limit
}

// What one entry costs beyond its text or arguments, map slot included.
const (
	symbolOverhead = 64
	termOverhead   = 128
)

// NewPool returns a pool that holds only the empty list.
func NewPool() *Pool {
	p := &Pool{symbolIDs: newSymbolIndex(), termIDs: map[termKey]Value{}}
	p.intern(termKey{kind: NilTerm}, nil)
	return p
}

// Within makes a new pool throw when it outgrows what is free in a budget, and returns it.
// A pool never shrinks, so it reserves nothing: after a call that filled it, those that add little still work.
func (p *Pool) Within(budget *Budget) *Pool {
	p.budget = budget
	return p
}

// checkedBytes is how much a pool grows, or how long a text is, before the budget is asked.
const checkedBytes = 1 << 20

func (p *Pool) grow(bytes int64) {
	if total := p.bytes.Add(bytes); total/checkedBytes != (total-bytes)/checkedBytes {
		p.needRoom(total)
	}
}

func (p *Pool) needRoom(bytes int64) {
	if b := p.budget; b != nil && bytes > b.Limit()-b.Used() {
		Throw(b.exhausted())
	}
}

// Symbol returns the id of text. It keeps its own copy of the text.
func (p *Pool) Symbol(text string) Value {
	p.mu.Lock()
	defer p.mu.Unlock()
	id, known := p.symbolIDs.intern(text, p.symbolIDs.hash(text), &p.symbols)
	if !known {
		p.grow(int64(len(text)) + symbolOverhead)
	}
	return id
}

// Text returns the text of a symbol.
func (p *Pool) Text(symbol Value) string { return *p.symbols.at(symbol) }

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

// Bytes estimates the memory that the pool holds.
func (p *Pool) Bytes() int64 { return p.bytes.Load() }

const arenaChunk = 128

// arena is an append-only array whose items never move. Writers hold the pool's lock.
type arena[T any] struct {
	chunks atomic.Pointer[[]*[arenaChunk]T]
	size   int
}

func (a *arena[T]) add(item T) Value {
	if a.size%arenaChunk == 0 {
		var chunks []*[arenaChunk]T
		if old := a.chunks.Load(); old != nil {
			chunks = *old
		}
		chunks = append(chunks, new([arenaChunk]T))
		a.chunks.Store(&chunks)
	}
	id := Value(a.size)
	*a.at(id) = item
	a.size++
	return id
}

func (a *arena[T]) at(id Value) *T { return &(*a.chunks.Load())[id/arenaChunk][id%arenaChunk] }
