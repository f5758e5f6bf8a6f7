package core

import (
	"hash/maphash"
	"runtime"
	"unsafe"
)

var textSeed = maphash.MakeSeed()

func hashText(text string) uint32 { return uint32(maphash.String(textSeed, text)) }

// Symbol returns the id of text. It keeps its own copy of the text.
func (p *Pool) Symbol(text string) Value {
	hash := hashText(text)
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.symbol(text, hash)
}

// Text returns the text of a symbol.
func (p *Pool) Text(symbol Value) string { return *p.symbols.at(symbol) }

// SymbolBatch is how many texts Symbols takes at most.
const SymbolBatch = 64

// Symbols is Symbol for each of some texts in turn. It is several times faster in a large pool,
// since it reads all their slots at once, and so waits for memory only once.
func (p *Pool) Symbols(texts []string) (ids [SymbolBatch]Value) {
	var hashes [SymbolBatch]uint32
	for i, text := range texts {
		hashes[i] = hashText(text)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if slots := p.symbolIDs.slots; slots != nil {
		var warmed uint64
		for _, hash := range hashes[:len(texts)] {
			warmed += slots[int(hash)&(len(slots)-1)]
		}
		runtime.KeepAlive(warmed) // or the compiler would drop reads that only fill the cache
	}
	for i, text := range texts {
		ids[i] = p.symbol(text, hashes[i])
	}
	return ids
}

func (p *Pool) symbol(text string, hash uint32) Value {
	id, known := p.symbolIDs.find(hash, func(id Value) bool { return p.Text(id) == text })
	if !known {
		p.symbolIDs.makeRoom(&p.account, p.symbols.size)
		kept := p.texts.keep(&p.account, unsafe.Slice(unsafe.StringData(text), len(text)))
		id = p.symbols.add(&p.account, unsafe.String(unsafe.SliceData(kept), len(kept)))
		p.symbolIDs.add(hash, id)
	}
	return id
}
