package tables

import (
	"cmp"
	"io"

	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/schema"

	"pyxlog/gosrc/internal/core"
)

// groupRows is the size of a row group, which is what readers take in parallel.
const groupRows = 1 << 20

// WriteParquet writes a Parquet file, compressed with Snappy. Terms are source text.
func (r Result) WriteParquet(run *core.Run, w io.Writer) error {
	r = r.WithSomeColumn()
	options := []parquet.WriterProperty{parquet.WithCompression(compress.Codecs.Snappy), parquet.WithDictionaryDefault(false)}
	var fields schema.FieldList
	for i, name := range r.Names {
		t := r.Rows.Columns[i].Type
		physical, logical := parquetType(t)
		fields = append(fields, schema.Must(schema.NewPrimitiveNodeLogical(name, parquet.Repetitions.Required, logical, physical, -1, -1)))
		options = append(options, parquet.WithDictionaryFor(name, isText(t)))
	}
	root := schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1))
	sink := &stickyWriter{w: w}
	writer := file.NewParquetWriter(sink, root, file.WithWriterProps(parquet.NewWriterProperties(options...)))
	for from := 0; from < r.Rows.Rows && sink.err == nil; from += groupRows {
		group := writer.AppendRowGroup()
		for i := range r.Rows.Columns {
			run.Poll()
			chunk, err := group.NextColumn()
			if err == nil {
				err = r.writeChunk(chunk, &r.Rows.Columns[i], from, min(from+groupRows, r.Rows.Rows))
			}
			if err != nil {
				return err
			}
		}
	}
	return cmp.Or(writer.Close(), sink.err)
}

// stickyWriter keeps the first error to itself, since the Parquet writer drops some and panics on others.
type stickyWriter struct {
	w   io.Writer
	err error
}

func (s *stickyWriter) Write(data []byte) (int, error) {
	if s.err == nil {
		_, s.err = s.w.Write(data)
	}
	return len(data), nil
}

func parquetType(t core.Type) (parquet.Type, schema.LogicalType) {
	switch {
	case t.Integer() && t.Wide():
		return parquet.Types.Int64, schema.NewIntLogicalType(64, t.Signed())
	case t.Integer():
		return parquet.Types.Int32, schema.NewIntLogicalType(32, t.Signed())
	case t == core.F32:
		return parquet.Types.Float, schema.NoLogicalType{}
	case t == core.F64:
		return parquet.Types.Double, schema.NoLogicalType{}
	case t == core.Bool:
		return parquet.Types.Boolean, schema.NoLogicalType{}
	default:
		return parquet.Types.ByteArray, schema.StringLogicalType{}
	}
}

func (r Result) writeChunk(chunk file.ColumnChunkWriter, column *core.Column, from, to int) (err error) {
	switch w := chunk.(type) {
	case *file.Int32ColumnChunkWriter:
		_, err = w.WriteBatch(reinterpret[int32](column.Narrow[from:to]), nil, nil)
	case *file.Int64ColumnChunkWriter:
		_, err = w.WriteBatch(reinterpret[int64](column.Wide[from:to]), nil, nil)
	case *file.Float32ColumnChunkWriter:
		_, err = w.WriteBatch(reinterpret[float32](column.Narrow[from:to]), nil, nil)
	case *file.Float64ColumnChunkWriter:
		_, err = w.WriteBatch(reinterpret[float64](column.Wide[from:to]), nil, nil)
	case *file.BooleanColumnChunkWriter:
		_, err = w.WriteBatch(collect(to-from, func(i int) bool { return column.At(from+i) != 0 }), nil, nil)
	case *file.ByteArrayColumnChunkWriter:
		_, err = w.WriteBatch(collect(to-from, func(i int) parquet.ByteArray {
			return parquet.ByteArray(r.text(column.Type, column.At(from+i)))
		}), nil, nil)
	}
	return err
}
