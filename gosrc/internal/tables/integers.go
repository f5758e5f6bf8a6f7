package tables

import (
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

// integerField is one cell of a row of integers.
type integerField struct {
	narrow []uint32
	wide   []uint64 // used if narrow is nil
	max    uint64
	signed bool
	ender  byte // the separator, or a newline
}

// integerFields returns the cells of a row in the file's order, or nil unless all are integers.
func integerFields(l *layout, table *core.Table) []integerField {
	if l.width != len(l.columns) || l.width == 0 {
		return nil
	}
	limits := [...]uint64{core.U32: math.MaxUint32, core.U64: math.MaxUint64, core.I32: math.MaxInt32, core.I64: math.MaxInt64}
	fields := make([]integerField, l.width)
	for i, column := range table.Columns {
		if !column.Type.Integer() {
			return nil
		}
		fields[l.columns[i]] = integerField{column.Narrow, column.Wide, limits[column.Type], column.Type.Signed(), l.separator}
	}
	fields[l.width-1].ender = '\n'
	return fields
}

const (
	// fastDigits is the longest run of digits that cannot overflow 64 bits.
	fastDigits = 19
	// lookahead covers a sign, three words of digits and a line end.
	lookahead = 32
)

var powersOfTen = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8}

// parseIntegers stores the rows that start from at up to end, as long as they are plain
// integers with no padding. It returns the offset and the number of the first row that it left.
func parseIntegers(fields []integerField, text string, at, end, row int) (int, int) {
	data := unsafe.Slice(unsafe.StringData(text), len(text))
	for ; at < end; row++ {
		next := at
		for i := range fields {
			if next+lookahead > len(data) {
				return at, row
			}
			field := &fields[i]
			negative := field.signed && data[next] == '-'
			if negative {
				next++
			}
			n, digits := leadingDigits(binary.LittleEndian.Uint64(data[next:]))
			for size := digits; size == 8 && digits <= fastDigits; digits += size {
				var more uint64
				more, size = leadingDigits(binary.LittleEndian.Uint64(data[next+digits:]))
				n = n*powersOfTen[size] + more
			}
			if next += digits; data[next] != field.ender {
				if data[next] != '\r' || data[next+1] != '\n' || field.ender != '\n' {
					return at, row
				}
				next++
			}
			if uint(digits-1) >= fastDigits || n > field.max {
				return at, row
			}
			if next++; negative {
				n = -n
			}
			if field.narrow != nil {
				field.narrow[row] = uint32(n)
			} else {
				field.wide[row] = n
			}
		}
		at = next
	}
	return at, row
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
