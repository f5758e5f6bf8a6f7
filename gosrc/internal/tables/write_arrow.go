package tables

import (
	"cmp"
	"io"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"pyxlog/gosrc/internal/core"
)

var arrowTypeOf = [...]arrow.DataType{
	core.U32: arrow.PrimitiveTypes.Uint32, core.U64: arrow.PrimitiveTypes.Uint64,
	core.I32: arrow.PrimitiveTypes.Int32, core.I64: arrow.PrimitiveTypes.Int64,
	core.F32: arrow.PrimitiveTypes.Float32, core.F64: arrow.PrimitiveTypes.Float64,
	core.Bool: arrow.FixedWidthTypes.Boolean,
}

// Record returns the rows as one Arrow batch, for the caller to release. Numbers share
// the table's memory; symbols and terms are dictionary arrays.
func (r Result) Record(run *core.Run) arrow.Record {
	r = r.WithSomeColumn()
	fields, columns := make([]arrow.Field, len(r.Names)), make([]arrow.Array, len(r.Names))
	for i := range columns {
		columns[i] = r.arrowArray(run, i)
		defer columns[i].Release()
		fields[i] = arrow.Field{Name: r.Names[i], Type: columns[i].DataType()}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, int64(r.Rows.Rows))
}

func (r Result) arrowArray(run *core.Run, i int) arrow.Array {
	column, rows := &r.Rows.Columns[i], r.Rows.Rows
	switch t := column.Type; {
	case t.Wide():
		return newArray(arrowTypeOf[t], rows, reinterpret[byte](column.Wide[:rows]))
	case t.Numeric():
		return newArray(arrowTypeOf[t], rows, reinterpret[byte](column.Narrow[:rows]))
	case t == core.Bool:
		bits := reinterpret[byte](make([]uint64, (rows+63)/64))
		for row, truth := range column.Narrow[:rows] {
			bitutil.SetBitTo(bits, row, truth != 0)
		}
		return newArray(arrowTypeOf[t], rows, bits)
	}
	places, texts := r.encode(run, column.Type, column.Narrow[:rows])
	indexes, dictionary := newArray(arrow.PrimitiveTypes.Int32, rows, reinterpret[byte](places)), newStrings(texts)
	defer indexes.Release()
	defer dictionary.Release()
	return array.NewDictionaryArray(&arrow.DictionaryType{IndexType: indexes.DataType(), ValueType: dictionary.DataType()}, indexes, dictionary)
}

func newStrings(texts []string) arrow.Array {
	var joined []byte
	ends := make([]int64, len(texts)+1)
	for i, text := range texts {
		joined = append(joined, text...)
		ends[i+1] = int64(len(joined))
	}
	if len(joined) > math.MaxInt32 {
		return newArray(arrow.BinaryTypes.LargeString, len(texts), reinterpret[byte](ends), joined)
	}
	narrow := collect(len(ends), func(i int) int32 { return int32(ends[i]) })
	return newArray(arrow.BinaryTypes.String, len(texts), reinterpret[byte](narrow), joined)
}

// newArray returns an array with no nulls.
func newArray(t arrow.DataType, rows int, contents ...[]byte) arrow.Array {
	buffers := []*memory.Buffer{nil}
	for _, content := range contents {
		buffers = append(buffers, memory.NewBufferBytes(content))
	}
	defer memory.ReleaseBuffers(buffers)
	data := array.NewData(t, rows, buffers, nil, 0, 0)
	defer data.Release()
	return array.MakeFromData(data)
}

// WriteArrowStream writes the Arrow IPC streaming format.
func (r Result) WriteArrowStream(run *core.Run, w io.Writer) error {
	record := r.Record(run)
	writer := ipc.NewWriter(w, ipc.WithSchema(record.Schema()))
	return cmp.Or(writer.Write(record), writer.Close())
}

// WriteArrowFile writes the Arrow IPC file format.
func (r Result) WriteArrowFile(run *core.Run, w io.Writer) error {
	record := r.Record(run)
	writer, err := ipc.NewFileWriter(&countingWriter{w: w}, ipc.WithSchema(record.Schema()))
	if err != nil {
		return err
	}
	return cmp.Or(writer.Write(record), writer.Close())
}

// countingWriter serves writers that seek only to learn where they are.
type countingWriter struct {
	w       io.Writer
	written int64
}

func (c *countingWriter) Write(data []byte) (int, error) {
	n, err := c.w.Write(data)
	c.written += int64(n)
	return n, err
}

func (c *countingWriter) Seek(int64, int) (int64, error) { return c.written, nil }
