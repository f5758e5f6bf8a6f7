package syntax

import (
	"math"
	"strconv"

	"pyxlog/gosrc/internal/core"
)

// LiteralKind says how to read a Literal's bits.
type LiteralKind uint8

// The kinds of literal.
const (
	Integer   LiteralKind = iota // an int64
	Unsigned                     // a uint64 past the range of int64
	Oversized                    // an integer that fits neither, as a float64
	Float                        // a float64
	Bool                         // 0 or 1
	Symbol                       // an id in the pool
)

// Literal is a constant as written, before its place has given it a type.
type Literal struct {
	Kind LiteralKind
	Bits core.Value
}

// FloatLiteral returns the literal for x.
func FloatLiteral(x float64) Literal { return Literal{Float, core.FloatValue(core.F64, x)} }

// Numeric reports whether the literal is a number.
func (l Literal) Numeric() bool { return l.Kind <= Float }

// Type is the type whose encoding Bits has.
func (l Literal) Type() core.Type {
	return [...]core.Type{core.I64, core.U64, core.F64, core.F64, core.Bool, core.Symbol}[l.Kind]
}

// As returns the literal as a value of the scalar type t, and reports whether it fits.
func (l Literal) As(t core.Type) (core.Value, bool) {
	switch {
	case l.Numeric() && t.Float():
		x := l.Bits.Float(l.Type())
		v := core.FloatValue(t, x)
		return v, math.IsInf(v.Float(t), 0) == math.IsInf(x, 0)
	case l.Kind == Integer && t.Integer():
		return core.IntValue(t, int64(l.Bits))
	default:
		return l.Bits, t == l.Type()
	}
}

// number reads a number token, which has no sign of its own.
func (p *parser) number(t token, negative bool) Literal {
	text := t.text
	if negative {
		text = "-" + text
	}
	kind := Float
	if t.kind == integerToken {
		base := 10
		if len(t.text) > 2 && t.text[1] == 'x' {
			base = 0
		}
		if n, err := strconv.ParseInt(text, base, 64); err == nil {
			return Literal{Integer, core.Value(n)}
		}
		if n, err := strconv.ParseUint(text, base, 64); err == nil {
			return Literal{Unsigned, core.Value(n)}
		}
		kind = Oversized
	}
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		p.fail(t.offset, "this number is too large for any type", "the largest f64 is about 1.8e308")
	}
	return Literal{kind, core.FloatValue(core.F64, x)}
}
