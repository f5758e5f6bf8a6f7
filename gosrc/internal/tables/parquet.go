package tables

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"slices"

	"github.com/apache/arrow/go/v17/arrow/float16"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"pyxlog/gosrc/internal/core"
)

const parquetMagic = "PAR1"

// readParquet reads the footer; a column's pages are decoded when it is selected.
//
// Arrow's library reads the metadata. The pages are decoded here, because its decoders
// allocate and loop by counts that they do not check, and lack encodings in common use.
func readParquet(run *core.Run, name string, data []byte) *columnSource {
	defer blameFile(name, "Parquet")
	meta := parquetFooter(run, data)
	s := &columnSource{file: name, format: "Parquet", rows: int(meta.NumRows)}
	left := meta.NumRows
	for _, group := range meta.RowGroups {
		need(group.NumRows >= 0 && group.NumRows <= left, "its row counts disagree")
		left -= group.NumRows
	}
	need(left == 0, "its row counts disagree")
	var fields []parquetField
	for i, root := 0, meta.Schema.Root(); i < root.NumFields(); i++ {
		if node := root.Field(i); !isPandasIndex(node.Name()) {
			fields, s.names = append(fields, newParquetField(meta.Schema, node)), append(s.names, node.Name())
		}
	}
	s.natural = func(i int) core.Type { return fields[i].natural }
	s.pieces = func(_ *core.Run, i int) (groups []Column) {
		field := fields[i]
		if field.values == nil {
			return []Column{{Values: badCell{0, unsupportedType(field.typeName)}}}
		}
		for g, group := range meta.RowGroups {
			groups = append(groups, Column{Values: stream{int(group.NumRows), func(buffers *streamBuffers, take func(Column)) {
				chunk, err := meta.RowGroup(g).ColumnChunk(field.leaf)
				need(err == nil, err)
				field.readChunk(buffers, data, chunk, int(group.NumRows), take)
			}}})
		}
		return groups
	}
	return s
}

// footerCopies bounds the memory that metadata takes, in multiples of its size in the file.
const footerCopies = 128

func parquetFooter(run *core.Run, data []byte) *metadata.FileMetaData {
	need(len(data) >= 12 && bytes.HasSuffix(data, []byte(parquetMagic)), "its end is missing")
	end := len(data) - 8
	footer := data[end-int(binary.LittleEndian.Uint32(data[end:])) : end]
	run.Charge(footerCopies * int64(len(footer)))
	defer run.Release(footerCopies * int64(len(footer)))

	// The library trusts the schema's shape, so see first that it is a shallow tree.
	const schemaField, childrenField = 2, 5
	nodes, _ := (&cursor{footer}).thriftStruct(0)[schemaField].([]thriftStruct)
	open := []int{1} // how many more nodes each level expects
	for _, node := range nodes {
		open[len(open)-1]--
		children := node.int(childrenField)
		need(children >= 0 && children < len(nodes) && len(open) <= maxTypeDepth, "its schema is no tree")
		for open = append(open, children); len(open) > 0 && open[len(open)-1] == 0; {
			open = open[:len(open)-1]
		}
	}
	need(len(open) == 0, "its schema is no tree")
	meta, err := metadata.NewFileMetaData(footer, nil)
	need(err == nil, err)
	need(!meta.IsSetEncryptionAlgorithm(), "it is encrypted")
	return meta
}

// parquetField is one of a file's top-level columns.
type parquetField struct {
	leaf     int // its place among the column chunks
	typeName string
	natural  core.Type
	physical parquet.Type
	size     int // of a decoded value; 0 for strings
	optional bool
	// values turns decoded values into those of a Column. It is nil if the type is not supported.
	values func(s *scratch, decoded pageValues) any
}

func newParquetField(file *schema.Schema, node schema.Node) parquetField {
	f := parquetField{typeName: "of a nested Parquet column", natural: core.Symbol}
	if node.Type() != schema.Primitive || node.RepetitionType() == parquet.Repetitions.Repeated {
		return f
	}
	f.leaf = file.ColumnIndexByNode(node)
	column := file.Column(f.leaf)
	f.typeName, f.physical, f.optional = column.LogicalType().String(), column.PhysicalType(), column.MaxDefinitionLevel() > 0
	switch f.physical {
	case parquet.Types.ByteArray:
	case parquet.Types.FixedLenByteArray:
		f.size = column.TypeLength()
		need(f.size > 0, "a column's values have no size")
	case parquet.Types.Int96:
		f.typeName = "Timestamp"
		return f
	default:
		f.size = f.physical.ByteSize()
	}
	switch logical := column.LogicalType().(type) {
	case *schema.DecimalLogicalType:
		f.natural, f.values = decimalType(logical.Scale()), f.texts(func(raw string) string {
			return decimalText(f.unscaled(raw).String(), logical.Scale())
		})
	case schema.DateLogicalType:
		f.values = f.texts(func(raw string) string { return dateText(int32(binary.LittleEndian.Uint32([]byte(raw)))) })
	case schema.Float16LogicalType:
		f.natural, f.values = core.F32, func(s *scratch, v pageValues) any {
			floats := borrow[float32](s, len(v.fixed)/2)
			for i := range floats {
				floats[i] = float16.FromLEBytes(v.fixed[2*i:]).Float32()
			}
			return floats
		}
	case *schema.IntLogicalType:
		f.usePlainValues(logical.IsSigned())
	case schema.NoLogicalType, schema.NullLogicalType, schema.StringLogicalType, schema.EnumLogicalType, schema.JSONLogicalType:
		f.usePlainValues(true)
	}
	return f
}

func (f *parquetField) usePlainValues(signed bool) {
	switch types := parquet.Types; {
	case f.physical == types.Boolean:
		f.natural, f.values = core.Bool, func(_ *scratch, v pageValues) any { return numbersOf[uint8]{v.fixed, core.Bool} }
	case f.physical == types.Int32 && signed:
		f.natural, f.values = core.I32, fixedAs[int32]
	case f.physical == types.Int32:
		f.natural, f.values = core.U32, fixedAs[uint32]
	case f.physical == types.Int64 && signed:
		f.natural, f.values = core.I64, fixedAs[int64]
	case f.physical == types.Int64:
		f.natural, f.values = core.U64, fixedAs[uint64]
	case f.physical == types.Float:
		f.natural, f.values = core.F32, fixedAs[float32]
	case f.physical == types.Double:
		f.natural, f.values = core.F64, fixedAs[float64]
	default:
		f.values = f.texts(func(raw string) string { return raw })
	}
}

func fixedAs[T number](_ *scratch, v pageValues) any { return reinterpret[T](v.fixed) }

// texts returns a values function that writes each value's bytes as text.
func (f *parquetField) texts(text func(raw string) string) func(*scratch, pageValues) any {
	size := f.size
	return func(s *scratch, v pageValues) any {
		texts := v.texts
		if size > 0 {
			texts = s.borrowTexts(len(v.fixed) / size)
		}
		for i := range texts {
			if s.run.Poll(); size > 0 {
				texts[i] = asString(v.fixed[i*size:][:size])
			}
			texts[i] = text(texts[i])
		}
		return texts
	}
}

// unscaled decodes a decimal's two's complement digits.
func (f *parquetField) unscaled(raw string) *big.Int {
	digits := []byte(raw)
	need(len(digits) <= maxScale, "a decimal is too long")
	if f.physical == parquet.Types.Int32 || f.physical == parquet.Types.Int64 {
		slices.Reverse(digits)
	}
	n := new(big.Int).SetBytes(digits)
	if len(digits) > 0 && digits[0] >= 0x80 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	return n
}
