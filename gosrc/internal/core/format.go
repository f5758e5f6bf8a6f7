package core

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// maxTermText bounds the text of one term: sharing lets a small term print as gigabytes.
const maxTermText = 1 << 28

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

func checkTermText(length int) {
	if length > maxTermText {
		Throw(Errorf(CapacityExceeded, "a term's text is longer than %d bytes", maxTermText).
			Fix("query the parts of the term that you need"))
	}
}

// leastText returns the text field of a new term.
func (p *Pool) leastText(node *termNode) uint32 {
	length := 1
	if node.kind == SymbolTerm || node.kind == CompoundTerm {
		length = len(p.Text(node.payload))
	}
	for _, arg := range node.args {
		length += int(p.terms.at(arg).text)
	}
	if node.kind == CompoundTerm {
		length += 2 * len(node.args)
	}
	return uint32(min(length, maxTermText+1))
}

// needRoom throws unless a text of this length fits in what is free of the pool's budget.
func (p *Pool) needRoom(length int64) {
	if b := p.budget; b != nil && length > b.Limit()-b.Used() {
		Throw(b.exhausted())
	}
}

// textOf returns a lower bound on the length of a term's text, and throws if even that is too long.
func (p *Pool) textOf(term Value) int64 {
	length := p.terms.at(term).text
	checkTermText(int(length))
	return int64(length)
}

// CheckPrintable throws if the texts of a table's terms cannot be held, before any time goes into making them.
func (p *Pool) CheckPrintable(table *Table) {
	const short = 256 // up to here a text takes about what its term does
	total, seen := int64(0), map[uint32]bool{}
	for _, column := range table.Columns {
		if column.Type != Term {
			continue
		}
		for _, term := range column.Narrow[:min(table.Rows, len(column.Narrow))] {
			if length := p.textOf(Value(term)); length > short && !seen[term] {
				total, seen[term] = total+length, true
			}
		}
	}
	p.needRoom(total)
}

// appendTerm keeps its own stack, since rules can nest terms to any depth.
func (p *Pool) appendTerm(dst []byte, root Value) []byte {
	type piece struct {
		text string // printed if not empty; else the term is
		term Value
	}
	const long = 1 << 20 // a shorter text is not worth asking the budget about
	if least := p.textOf(root); least > long {
		p.needRoom(least)
	}
	start := len(dst)
	for stack := []piece{{term: root}}; len(stack) > 0; {
		next := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		checkTermText(len(dst) - start)
		if next.text != "" {
			dst = append(dst, next.text...)
			continue
		}
		if t, v, ok := p.Scalar(next.term); ok {
			dst = p.AppendValue(dst, t, v)
			continue
		}
		items := p.Args(next.term)
		if p.Kind(next.term) == CompoundTerm {
			dst = append(p.AppendValue(dst, Symbol, p.Functor(next.term)), '(')
			stack = append(stack, piece{text: ")"})
		} else {
			var tail Value
			items, tail = p.Items(nil, next.term)
			dst = append(dst, '[')
			stack = append(stack, piece{text: "]"})
			if tail != Nil {
				stack = append(stack, piece{term: tail}, piece{text: " | "})
			}
		}
		for i := len(items) - 1; i >= 0; i-- {
			stack = append(stack, piece{term: items[i]})
			if i > 0 {
				stack = append(stack, piece{text: ", "})
			}
		}
	}
	return dst
}
