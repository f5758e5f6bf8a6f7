package core

import (
	"cmp"
	"math"
	"math/big"
	"slices"
)

// TermKind says what a value of type Term holds.
type TermKind uint8

// The kinds, in the standard order of terms; the three kinds of number sort together.
const (
	FloatTerm TermKind = iota
	IntTerm
	UintTerm // only for a u64 past the range of i64
	BoolTerm
	SymbolTerm
	NilTerm
	ConsTerm     // two arguments: the head and the tail
	CompoundTerm // a functor and at least one argument
)

// Nil is the empty list in every pool.
const Nil Value = 0

type termNode struct {
	kind    TermKind
	length  uint32 // of a proper list; else 0
	text    uint32 // no more than the length of its text, and at most maxTermText + 1
	payload Value  // the scalar, or the functor
	args    []Value
}

var scalarTypes = [...]Type{FloatTerm: F64, IntTerm: I64, UintTerm: U64, BoolTerm: Bool, SymbolTerm: Symbol}

func (p *Pool) intern(kind TermKind, payload Value, args []Value) Value {
	hash := uint32(hashValues(hashValues(uint64(kind)<<56, payload), args...) >> 16)
	p.mu.Lock()
	defer p.mu.Unlock()
	id, known := p.termIDs.find(hash, func(id Value) bool {
		node := p.terms.at(id)
		return node.kind == kind && node.payload == payload && slices.Equal(node.args, args)
	})
	if known {
		return id
	}
	p.termIDs.makeRoom(&p.account, p.terms.size)
	node := termNode{kind: kind, payload: payload, args: p.args.keep(&p.account, args)}
	node.text = p.leastText(&node)
	if kind == ConsTerm {
		if rest, proper := p.Length(args[1]); proper {
			node.length = uint32(rest + 1)
		}
	}
	id = p.terms.add(&p.account, node)
	p.termIDs.add(hash, id)
	return id
}

// Box returns the term that holds v, a value of type t. Numbers widen to 64 bits.
func (p *Pool) Box(t Type, v Value) Value {
	switch {
	case t == Term:
		return v
	case t == Symbol:
		return p.intern(SymbolTerm, v, nil)
	case t == Bool:
		return p.intern(BoolTerm, v, nil)
	case t.Float():
		return p.intern(FloatTerm, FloatValue(F64, v.Float(t)), nil)
	case t == U64 && v > math.MaxInt64:
		return p.intern(UintTerm, v, nil)
	default:
		return p.intern(IntTerm, Value(v.Int(t)), nil)
	}
}

// Unbox is the inverse of Box: it reports false unless Box(t, v) gives term for some v.
func (p *Pool) Unbox(t Type, term Value) (Value, bool) {
	if t == Term {
		return term, true
	}
	held, v, ok := p.Scalar(term)
	switch {
	case !ok:
		return 0, false
	case held == I64 && t.Integer():
		return IntValue(t, int64(v))
	case held == F64 && t == F32:
		narrow := FloatValue(F32, v.Float(F64))
		return narrow, FloatValue(F64, narrow.Float(F32)) == v
	default:
		return v, held == t
	}
}

// Scalar returns what a term holds, or false for a list or a compound.
func (p *Pool) Scalar(term Value) (Type, Value, bool) {
	node := p.terms.at(term)
	if node.kind > SymbolTerm {
		return Term, term, false
	}
	return scalarTypes[node.kind], node.payload, true
}

// Cons returns the list [head | tail].
func (p *Pool) Cons(head, tail Value) Value {
	return p.intern(ConsTerm, 0, []Value{head, tail})
}

// List returns the list of items followed by tail, which is Nil for a proper list.
func (p *Pool) List(items []Value, tail Value) Value {
	for _, item := range slices.Backward(items) {
		tail = p.Cons(item, tail)
	}
	return tail
}

// Compound returns functor(args...), or the bare symbol if there are no arguments.
func (p *Pool) Compound(functor Value, args []Value) Value {
	if len(args) == 0 {
		return p.Box(Symbol, functor)
	}
	return p.intern(CompoundTerm, functor, args)
}

// Kind says what term holds.
func (p *Pool) Kind(term Value) TermKind { return p.terms.at(term).kind }

// Functor returns the symbol that names a compound.
func (p *Pool) Functor(compound Value) Value { return p.terms.at(compound).payload }

// Args returns the arguments of a compound or of a list cell. The caller must not change them.
func (p *Pool) Args(term Value) []Value { return p.terms.at(term).args }

// Length returns how many items a proper list has, in constant time, or false for any other term.
func (p *Pool) Length(term Value) (int, bool) {
	length := p.terms.at(term).length
	return int(length), length > 0 || term == Nil
}

// Items appends the items of a list to dst and returns what ends it: Nil for a proper list.
func (p *Pool) Items(dst []Value, list Value) (items []Value, tail Value) {
	for p.Kind(list) == ConsTerm {
		cell := p.Args(list)
		dst, list = append(dst, cell[0]), cell[1]
	}
	return dst, list
}

// compareTerms orders two different terms. Terms are shared, so the first pair of
// arguments that differ decides, and no stack is needed.
func (p *Pool) compareTerms(a, b Value) int {
	for {
		x, y := p.terms.at(a), p.terms.at(b)
		switch {
		case x.kind != y.kind && max(x.kind, y.kind) <= UintTerm:
			return cmp.Or(compareMixedNumbers(x, y), cmp.Compare(x.kind, y.kind))
		case x.kind != y.kind:
			return cmp.Compare(x.kind, y.kind)
		case x.kind <= SymbolTerm:
			return p.Compare(scalarTypes[x.kind], x.payload, y.payload)
		case len(x.args) != len(y.args):
			return cmp.Compare(len(x.args), len(y.args))
		case x.kind == CompoundTerm && x.payload != y.payload:
			return p.Compare(Symbol, x.payload, y.payload)
		}
		i := 0
		for x.args[i] == y.args[i] {
			i++
		}
		a, b = x.args[i], y.args[i]
	}
}

func compareMixedNumbers(x, y *termNode) int {
	switch {
	case x.kind == FloatTerm && x.payload == nan64:
		return 1
	case y.kind == FloatTerm && y.payload == nan64:
		return -1
	}
	return x.exact().Cmp(y.exact())
}

func (n *termNode) exact() *big.Float {
	switch n.kind {
	case IntTerm:
		return new(big.Float).SetInt64(int64(n.payload))
	case UintTerm:
		return new(big.Float).SetUint64(uint64(n.payload))
	default:
		return big.NewFloat(n.payload.Float(F64))
	}
}
