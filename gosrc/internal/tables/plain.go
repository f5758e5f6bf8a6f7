package tables

import (
	"encoding/binary"
	"math"
	"math/bits"
	"strconv"
	"strings"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// Most rows are plain: bare numbers and symbols, with no padding, escapes or comments. This file
// reads those in one pass. It leaves any row that it has doubts about to the general parser.

type fieldKind uint8

const (
	ignoredField fieldKind = iota
	symbolField
	integerField
	floatField
)

// plainField is one cell of a plain row.
type plainField struct {
	core.Column
	kind        fieldKind
	ender       byte // the separator, or a newline
	signed      bool
	probability bool
	max         uint64          // of an integer
	heading     string          // a cell with this text may be a repeated header
	marks       *[markCount]int // those that the general parser has recorded in this chunk
}

// plainFields returns the cells of a row in the file's order, or nil if no row is plain.
func plainFields(l *layout, columns []core.Column) []plainField {
	if len(columns) == 0 || strings.IndexByte("\t;,| ", l.separator) < 0 {
		return nil
	}
	limits := [...]uint64{core.U32: math.MaxUint32, core.U64: math.MaxUint64, core.I32: math.MaxInt32, core.I64: math.MaxInt64}
	fields := make([]plainField, l.width)
	for i, column := range columns {
		field := plainField{Column: column, signed: column.Type.Signed() || column.Type.Float(), probability: l.isProbability(i)}
		switch t := column.Type; {
		case t.Integer():
			field.kind, field.max = integerField, limits[t]
		case t.Float():
			field.kind = floatField
		case t == core.Symbol:
			field.kind = symbolField
		default:
			return nil
		}
		fields[l.columns[i]] = field
	}
	for i := range fields {
		fields[i].ender = l.separator
	}
	if fields[l.width-1].ender = '\n'; len(l.header) > 0 {
		fields[0].heading = l.header[0]
	}
	return fields
}

const (
	// fastDigits is the longest run of digits that cannot overflow 64 bits.
	fastDigits = 19
	// lookahead covers a sign, a point, twice three words of digits, and a line end.
	lookahead = 56
)

var powersOfTen = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parsePlain stores the rows that start from at up to end, as long as they are plain.
// It returns the offset and the number of the first row that it left.
func (p *parser) parsePlain(at, end, row int) (int, int) {
	data, fields := asBytes(p.text), p.plain
	for ; at < end; row++ {
		next := at
		for i := range fields {
			if next+lookahead > len(data) {
				return at, row
			}
			switch field := &fields[i]; field.kind {
			case integerField: // written out, since a call would cost as much as the rest
				negative := field.signed && data[next] == '-'
				if negative {
					next++
				}
				n, digits := leadingDigits(binary.LittleEndian.Uint64(data[next:]))
				if digits == 8 {
					n, digits = readDigits(data[next:])
				}
				if next += digits; uint(digits-1) >= fastDigits || n > field.max || field.marks[noMark] == 0 {
					return at, row
				}
				if negative {
					n = -n
				}
				if field.Narrow != nil {
					field.Narrow[row] = uint32(n)
				} else {
					field.Wide[row] = n
				}
			case floatField:
				next = field.readFloat(data, next, row)
			default:
				next = p.readSymbol(field, next, row)
			}
			if next < 0 {
				return at, row
			}
			if ender := fields[i].ender; data[next] != ender {
				if data[next] != '\r' || data[next+1] != '\n' || ender != '\n' {
					return at, row
				}
				next++
			}
			next++
		}
		at = next
	}
	return at, row
}

// readFloat stores a decimal with no exponent, and returns where it ends, or -1.
func (f *plainField) readFloat(data []byte, start, row int) int {
	at := start
	if data[at] == '-' {
		at++
	}
	n, whole := readDigits(data[at:])
	end, m, places := at+whole, noMark, 0
	if data[end] == '.' {
		var fraction uint64
		fraction, places = readDigits(data[end+1:])
		end, m, n = end+1+places, point, n*powersOfTen[min(places, len(powersOfTen)-1)]+fraction
		if places == 3 {
			m = decimalMark(asString(data[start:end]))
		}
	}
	if whole == 0 || f.marks[m] == 0 {
		return -1
	}
	var x float64
	if f.Type == core.F64 && whole+places < len(powersOfTen) { // both numbers are exact, so their quotient is rounded once
		if x = float64(n) / float64(powersOfTen[places]); at > start {
			x = -x
		}
	} else if parsed, err := strconv.ParseFloat(asString(data[start:end]), floatBits(f.Type)); err == nil {
		x = parsed
	} else {
		return -1
	}
	if f.probability && !(x >= 0 && x <= 1) {
		return -1
	}
	set(&f.Column, row, core.FloatValue(f.Type, x))
	return end
}

// The bytes at the ends of a cell that may be padding, a comment, a formula or its guard.
var doubtfulFirst, doubtfulLast = byteSet(` #='"` + noBreakSpace[:1] + byteOrderMark[:1]), byteSet(" " + noBreakSpace[1:])

func byteSet(members string) (set [256]bool) {
	for i := range len(members) {
		set[members[i]] = true
	}
	return set
}

// readSymbol stores a text, or passes it if the field is ignored, and returns where it ends, or -1.
func (p *parser) readSymbol(f *plainField, start, row int) int {
	stopper, quotes := p.separator, 0
	if p.text[start] == '"' && !p.verbatim {
		stopper, quotes = '"', 1
	}
	start += quotes
	end := scanText(asBytes(p.text), start, stopper)
	if end <= start || doubtfulFirst[p.text[start]] || doubtfulLast[p.text[end-1]] || quotes == 1 && p.text[end] != '"' || p.text[start:end] == f.heading {
		return -1
	}
	if f.kind == symbolField {
		p.interned.put(&f.Narrow[row], p.text[start:end])
	}
	return end + quotes
}

// scanText returns the offset of the first control character or stopper from at on, or -1 near the end of data.
func scanText(data []byte, at int, stopper byte) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; at+16 <= len(data); at += 8 {
		word := binary.LittleEndian.Uint64(data[at:])
		other := word ^ ones*uint64(stopper)
		if found := ((word-ones*' ')&^word | (other-ones)&^other) & highs; found != 0 {
			return at + bits.TrailingZeros64(found)>>3
		}
	}
	return -1
}

// readDigits returns the value and the number of the digits that three words of data start with. Past fastDigits the value wraps.
func readDigits(data []byte) (uint64, int) {
	n, digits := leadingDigits(binary.LittleEndian.Uint64(data))
	for size := digits; size == 8 && digits <= fastDigits; digits += size {
		var more uint64
		more, size = leadingDigits(binary.LittleEndian.Uint64(data[digits:]))
		n = n*powersOfTen[size] + more
	}
	return n, digits
}

// leadingDigits returns the value and the number of the digits that eight bytes of text start with.
func leadingDigits(word uint64) (uint64, int) {
	word ^= 0x3030303030303030
	size := bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080) >> 3
	word <<= 64 - 8*uint(size)
	word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32, size
}

func asBytes(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }
