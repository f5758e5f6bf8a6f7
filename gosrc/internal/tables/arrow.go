package tables

import (
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"pyxlog/gosrc/internal/core"
)

// ArrowTable is Arrow record batches of one schema.
type ArrowTable struct {
	Schema  *arrow.Schema
	Records []arrow.Record
}

// FromArrow returns the source that reads table.
func FromArrow(table *ArrowTable) Source { return arrowSource(table) }

func arrowSource(table *ArrowTable) *columnSource {
	s := &columnSource{format: "Arrow"}
	var fields []int
	for i, field := range table.Schema.Fields() {
		if !isPandasIndex(field.Name) {
			fields, s.names = append(fields, i), append(s.names, field.Name)
		}
	}
	for _, record := range table.Records {
		s.rows += int(record.NumRows())
	}
	s.natural = func(i int) core.Type { return naturalType(table.Schema.Field(fields[i]).Type) }
	s.pieces = func(run *core.Run, i int) []Column {
		pieces := make([]Column, len(table.Records))
		run.Parallel(len(pieces), func(_, j int) { pieces[j] = arrowColumn(run, table.Records[j].Column(fields[i])) })
		return pieces
	}
	return s
}

// isPandasIndex reports whether a column is the row labels that pandas adds unasked.
func isPandasIndex(name string) bool { return strings.HasPrefix(name, "__index_level_") }

func naturalType(t arrow.DataType) core.Type {
	switch t := t.(type) {
	case *arrow.DictionaryType:
		return naturalType(t.ValueType)
	case *arrow.RunEndEncodedType:
		return naturalType(t.Encoded())
	case arrow.ListLikeType:
		return core.Term
	case arrow.DecimalType:
		return decimalType(t.GetScale())
	}
	if natural, ok := arrowTypes[t.ID()]; ok {
		return natural
	}
	return core.Symbol
}

var arrowTypes = map[arrow.Type]core.Type{
	arrow.BOOL: core.Bool, arrow.INT8: core.I64, arrow.INT16: core.I64, arrow.INT32: core.I32, arrow.INT64: core.I64,
	arrow.UINT8: core.I64, arrow.UINT16: core.I64, arrow.UINT32: core.U32, arrow.UINT64: core.U64,
	arrow.FLOAT16: core.F32, arrow.FLOAT32: core.F32, arrow.FLOAT64: core.F64,
}

func decimalType(scale int32) core.Type {
	if scale > 0 {
		return core.F64
	}
	return core.I64
}

// arrowColumn views numbers and the text of strings in place.
func arrowColumn(run *core.Run, values arrow.Array) Column {
	if values.Len() == 0 {
		return Column{Values: []string{}}
	}
	if null := firstArrowNull(run, values); null >= 0 {
		return nullAt(null)
	}
	if numbers := arrowNumbers(values); numbers != nil {
		return Column{Values: numbers}
	}
	// A dictionary that many small batches share would be read once for each.
	if encoded, ok := values.(*array.Dictionary); ok && encoded.Dictionary().Len() <= 2*values.Len() {
		if texts, ok := arrowColumn(run, encoded.Dictionary()).Values.([]string); ok {
			return Column{Values: arrowNumbers(encoded.Indices()), Dictionary: texts}
		}
	}
	texts := allocateTexts(run, values.Len())
	for row := range texts {
		text, err := arrowText(run, values, row, false)
		if err != nil {
			return Column{Values: badCell{row, err}}
		}
		texts[row] = text
	}
	return Column{Values: texts}
}

// firstArrowNull returns the first row that is null, or -1. The bitmap bounds the search, whatever length a file claims.
func firstArrowNull(run *core.Run, values arrow.Array) int {
	if values.DataType().ID() == arrow.NULL {
		return 0
	}
	for row := 0; values.NullN() != 0 && len(values.NullBitmapBytes()) > 0 && row < values.Len(); row++ {
		if run.Poll(); values.IsNull(row) {
			return row
		}
	}
	return -1
}

func arrowNumbers(values arrow.Array) any {
	switch v := values.(type) {
	case *array.Int8:
		return v.Int8Values()
	case *array.Int16:
		return v.Int16Values()
	case *array.Int32:
		return v.Int32Values()
	case *array.Int64:
		return v.Int64Values()
	case *array.Uint8:
		return v.Uint8Values()
	case *array.Uint16:
		return v.Uint16Values()
	case *array.Uint32:
		return v.Uint32Values()
	case *array.Uint64:
		return v.Uint64Values()
	case *array.Float32:
		return v.Float32Values()
	case *array.Float64:
		return v.Float64Values()
	case *array.Float16:
		return collect(len(v.Values()), func(row int) float32 { return v.Value(row).Float32() })
	case *array.Boolean:
		return collect(min(v.Len(), 8*v.Data().Buffers()[1].Len()), v.Value)
	default:
		return nil
	}
}

func collect[T any](n int, item func(int) T) []T {
	items := make([]T, n)
	for i := range items {
		items[i] = item(i)
	}
	return items
}

// arrowText writes a cell as a text file would have it, or as source text if it is in a list.
// Its recursion is as deep as the type.
func arrowText(run *core.Run, values arrow.Array, row int, inList bool) (text string, err *core.Error) {
	if run.Poll(); values.IsNull(row) || values.DataType().ID() == arrow.NULL {
		return "", nullError()
	}
	switch v := values.(type) {
	case *array.Dictionary:
		return arrowText(run, v.Dictionary(), v.GetValueIndex(row), inList)
	case *array.RunEndEncoded:
		return arrowText(run, v.Values(), v.GetPhysicalIndex(row), inList)
	case array.ListLike:
		return arrowList(run, v, row)
	case *array.Decimal128:
		return decimalText(v.Value(row).BigInt().String(), v.DataType().(arrow.DecimalType).GetScale()), nil
	case *array.Decimal256:
		return decimalText(v.Value(row).BigInt().String(), v.DataType().(arrow.DecimalType).GetScale()), nil
	case *array.Float32:
		return string(core.AppendFloat(nil, float64(v.Value(row)), 64)), nil
	case *array.Float64:
		return string(core.AppendFloat(nil, v.Value(row), 64)), nil
	case interface{ Value(int) string }:
		text = v.Value(row)
	case interface{ ValueString(int) string }:
		text = v.ValueString(row)
	case *array.Date32:
		text = dateText(int32(v.Value(row)))
	default:
		if _, scalar := arrowTypes[v.DataType().ID()]; !scalar {
			return "", unsupportedType(v.DataType().String())
		}
		return v.ValueStr(row), nil
	}
	if inList {
		text = string(core.AppendSymbol(nil, text))
	}
	return text, nil
}

func arrowList(run *core.Run, list array.ListLike, row int) (string, *core.Error) {
	var items []string
	for from, to := list.ValueOffsets(row); from < to; from++ {
		item, err := arrowText(run, list.ListValues(), int(from), true)
		if err != nil {
			return "", err
		}
		run.Charge(int64(len(item)) + stringBytes)
		items = append(items, item)
	}
	return "[" + strings.Join(items, ", ") + "]", nil
}

// maxScale is above the digits of any decimal type.
const maxScale = 80

// decimalText writes the number whose digits are given, and scale of them a fraction.
func decimalText(integer string, scale int32) string {
	digits := strings.TrimPrefix(integer, "-")
	switch {
	case scale == 0:
		return integer
	case scale < 0 || scale > maxScale:
		return integer + "e" + strconv.Itoa(-int(scale))
	}
	sign := integer[:len(integer)-len(digits)]
	digits = strings.Repeat("0", max(int(scale)+1-len(digits), 0)) + digits
	return sign + digits[:len(digits)-int(scale)] + "." + digits[len(digits)-int(scale):]
}

func dateText(days int32) string {
	return time.Unix(0, 0).UTC().AddDate(0, 0, int(days)).Format(time.DateOnly)
}

func unsupportedType(name string) *core.Error {
	return core.Errorf(core.Input, "no column can hold the type %s", name).Fix("cast it to a number or a string, or leave the column out")
}
