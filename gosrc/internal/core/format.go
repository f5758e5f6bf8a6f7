package core

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// Format returns v as source text.
func (p *Pool) Format(t Type, v Value) string { return string(p.AppendValue(nil, t, v)) }

// FormatAtom returns name(args...) as source text, or the bare name with no arguments.
func (p *Pool) FormatAtom(name string, types []Type, args []Value) string {
	if len(args) == 0 {
		return name
	}
	text := append([]byte(name), '(')
	for i, arg := range args {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = p.AppendValue(text, types[i], arg)
	}
	return string(append(text, ')'))
}

// AppendValue appends v as source text. It throws if a term's text is too long to hold.
func (p *Pool) AppendValue(dst []byte, t Type, v Value) []byte {
	switch t {
	case U32, U64:
		return strconv.AppendUint(dst, uint64(v), 10)
	case I32, I64:
		return strconv.AppendInt(dst, v.Int(t), 10)
	case F32:
		return AppendFloat(dst, v.Float(t), 32)
	case F64:
		return AppendFloat(dst, v.Float(t), 64)
	case Bool:
		return strconv.AppendBool(dst, v != 0)
	case Symbol:
		return AppendSymbol(dst, p.Text(v))
	default:
		return p.appendTerm(dst, v)
	}
}

// AppendFloat appends the shortest text that reads back as x and cannot be taken for an integer.
func AppendFloat(dst []byte, x float64, bits int) []byte {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return append(dst, "NaN"...)
	case math.IsInf(x, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(x, -1):
		return append(dst, "-Infinity"...)
	case size != 0 && (size < 1e-5 || size >= 1e16):
		return strconv.AppendFloat(dst, x, 'e', -1, bits)
	case x == math.Trunc(x):
		return append(strconv.AppendFloat(dst, x, 'f', -1, bits), ".0"...)
	default:
		return strconv.AppendFloat(dst, x, 'f', -1, bits)
	}
}

// AppendSymbol appends a symbol bare if it reads back that way, and else quoted.
func AppendSymbol(dst []byte, text string) []byte {
	if isBareName(text) {
		return append(dst, text...)
	}
	dst = append(dst, '"')
	for _, r := range text {
		if i := strings.IndexRune("\"\\\n\t", r); i >= 0 {
			dst = append(dst, '\\', `"\nt`[i])
		} else if unicode.IsPrint(r) {
			dst = append(dst, string(r)...)
		} else {
			for _, unit := range utf16.AppendRune(nil, r) {
				dst = fmt.Appendf(dst, `\u%04x`, unit)
			}
		}
	}
	return append(dst, '"')
}

func isBareName(text string) bool {
	for i, r := range text {
		if !unicode.IsLower(r) && (i == 0 || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_') {
			return false
		}
	}
	return text != "" && text != "true" && text != "false"
}
