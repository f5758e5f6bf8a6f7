package ground

import (
	"slices"

	"pyxlog/gosrc/internal/prop"
)

// always and never are constant literals. They are folded away, and appear in no rule.
const (
	always prop.Lit = -2
	never  prop.Lit = -1
)

// derive adds a rule whose body may hold constants.
func (b *builder) derive(head prop.Atom, body ...prop.Lit) {
	if !slices.Contains(body, never) {
		b.addRule(head, slices.DeleteFunc(body, func(l prop.Lit) bool { return l == always })...)
	}
}

func (b *builder) and(x, y prop.Lit) prop.Lit {
	switch {
	case x == never || y == always:
		return x
	case y == never || x == always:
		return y
	}
	both := b.out.NewAtom()
	b.addRule(both, x, y)
	return both.Holds()
}

func (b *builder) or(x, y prop.Lit) prop.Lit { return b.and(x.Not(), y.Not()).Not() }

// halfAdd adds two bits.
func (b *builder) halfAdd(x, y prop.Lit) (sum, carry prop.Lit) {
	carry = b.and(x, y)
	return b.and(b.or(x, y), carry.Not()), carry
}

// number is a natural number that differs between worlds, in binary.
type number struct {
	bits     []prop.Lit // the lowest first
	most     int64      // no world has more
	overflow prop.Lit   // it has outgrown the width of its adder, so that its bits mean nothing
}

func (n number) bit(i int) prop.Lit {
	if i < len(n.bits) {
		return n.bits[i]
	}
	return never
}

// weighted is the number that is weight where a literal holds, and else 0.
func weighted(l prop.Lit, weight int64) number {
	n := number{most: weight, overflow: never}
	for ; weight > 0; weight >>= 1 {
		if n.bits = append(n.bits, never); weight&1 == 1 {
			n.bits[len(n.bits)-1] = l
		}
	}
	return n
}

// add returns a sum, in at most width bits.
func (b *builder) add(x, y number, width int) number {
	sum := number{most: x.most + y.most, overflow: b.or(x.overflow, y.overflow)}
	carry := never
	for i := 0; sum.most>>i > 0; i++ {
		if i >= width {
			sum.overflow, carry = b.or(sum.overflow, b.or(carry, b.or(x.bit(i), y.bit(i)))), never
			continue
		}
		partial, first := b.halfAdd(x.bit(i), y.bit(i))
		bit, second := b.halfAdd(partial, carry)
		sum.bits, carry = append(sum.bits, bit), b.or(first, second)
	}
	return sum
}

// decoder says which value a number has. Values that agree in their high bits share those tests.
type decoder struct {
	*builder
	number
	prefixes map[prefix]prop.Lit
}

// prefix is the bits of a value from some place up.
type prefix struct {
	place int
	bits  int64
}

// has returns the literal that says that the number has a prefix.
func (d *decoder) has(p prefix) prop.Lit {
	if p.place == len(d.bits) {
		return d.overflow.Not()
	}
	l, found := d.prefixes[p]
	if !found {
		if l = d.bits[p.place]; p.bits&1 == 0 {
			l = l.Not()
		}
		l = d.and(d.has(prefix{p.place + 1, p.bits >> 1}), l)
		d.prefixes[p] = l
	}
	return l
}
