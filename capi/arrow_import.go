package main

// #include <stdlib.h>
// #include "arrow.h"
//
// static int get_schema(arrow_stream *s, arrow_schema *schema) { return s->get_schema(s, schema); }
// static int get_next(arrow_stream *s, arrow_array *array) { return s->get_next(s, array); }
// static const char *get_last_error(arrow_stream *s) { return s->get_last_error(s); }
// static void release_batch(arrow_array *array) { if (array->release) array->release(array); }
import "C"

import (
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/cdata"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"pyxlog/gosrc/xlog"
)

// arrowTable is a view of another library's batches, which it holds until it is closed.
//
// The Arrow library's importers are not used for them. Its stream reader releases from a finalizer,
// perhaps after the producer is gone, and its array importer ends the process when it refuses an array.
type arrowTable struct {
	xlog.ArrowTable
	batches []*C.arrow_array
}

func (t *arrowTable) Close() {
	for _, batch := range t.batches {
		C.release_batch(batch)
		C.free(unsafe.Pointer(batch))
	}
}

type arrowRequest struct {
	Stream buffer `json:"stream"`
}

// xlog_arrow_import reads a stream to its end, without copying, and gives a handle for use as an input.
//
//export xlog_arrow_import
func xlog_arrow_import(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r arrowRequest) (any, error) {
		stream := (*C.arrow_stream)(j.pointer(r.Stream, C.XLOG_ARROW_STREAM))
		if stream.release == nil {
			return nil, inputError("the Arrow stream was used before")
		}
		field, table := streamField(stream), &arrowTable{}
		table.Schema = arrow.NewSchema([]arrow.Field{field}, nil)
		if columns, ok := field.Type.(*arrow.StructType); ok {
			table.Schema = arrow.NewSchema(columns.Fields(), nil)
		}
		reply := j.keep(table)
		for batch := table.next(stream); batch != nil; batch = table.next(stream) {
			j.Poll()
			table.Records = append(table.Records, viewBatch(batch, field.Type, table.Schema))
		}
		return reply, nil
	})
}

func streamField(stream *C.arrow_stream) arrow.Field {
	var schema C.arrow_schema
	checkStream(stream, C.get_schema(stream, &schema))
	defer blameArrow()
	field, err := cdata.ImportCArrowField((*cdata.CArrowSchema)(unsafe.Pointer(&schema)))
	if err != nil {
		panic(err)
	}
	return field
}

// next takes a batch from the stream, or returns nil at its end.
func (t *arrowTable) next(stream *C.arrow_stream) *C.arrow_array {
	var batch C.arrow_array
	if checkStream(stream, C.get_next(stream, &batch)); batch.release == nil {
		return nil
	}
	moved := toC([]C.arrow_array{batch})
	t.batches = append(t.batches, moved)
	return moved
}

func checkStream(stream *C.arrow_stream, status C.int) {
	if status != 0 {
		check(inputError("an Arrow stream failed with error %d: %s", status, C.GoString(C.get_last_error(stream))))
	}
}

// blameArrow, when deferred, words a panic as a fault in the data. That is how the Arrow library reports most.
func blameArrow() {
	if cause := recover(); cause != nil {
		check(inputError("an Arrow table cannot be read: %v", cause).Fix("pass only the columns that the relation needs"))
	}
}

// viewBatch takes a struct for its columns, and any other array for one column.
func viewBatch(batch *C.arrow_array, t arrow.DataType, schema *arrow.Schema) arrow.Record {
	values := viewArray(batch, t)
	rows, ok := values.(*array.Struct)
	if !ok {
		return array.NewRecord(schema, []arrow.Array{values}, int64(values.Len()))
	}
	if rows.NullN() > 0 {
		check(inputError("a whole row of an Arrow table is null").Fix("drop such rows"))
	}
	return array.RecordFromStructArray(rows, schema)
}

func viewArray(a *C.arrow_array, t arrow.DataType) arrow.Array {
	defer blameArrow()
	return array.MakeFromData(viewData(a, t))
}

// viewData panics if the array lacks a part that its type has. Its recursion is as deep as the type.
func viewData(a *C.arrow_array, t arrow.DataType) *array.Data {
	if a == nil || a.length < 0 || a.offset < 0 {
		panic("an array is missing, or has a negative length or offset")
	}
	length, offset, nulls := int(a.length), int(a.offset), int(a.null_count)
	if length == 0 {
		offset = 0
	}
	buffers := viewBuffers(a, t, offset+length)
	if t.ID() == arrow.NULL {
		nulls = length
	} else if buffers[0] == nil {
		nulls = 0
	}
	if encoded, ok := t.(*arrow.DictionaryType); ok {
		return array.NewDataWithDictionary(t, length, buffers, nulls, offset, viewData(a.dictionary, encoded.ValueType))
	}
	var children []arrow.ArrayData
	if nested, ok := t.(arrow.NestedType); ok {
		for i, field := range nested.Fields() {
			children = append(children, viewData(unsafe.Slice(a.children, a.n_children)[i], field.Type))
		}
	}
	return array.NewData(t, length, buffers, children, nulls, offset)
}

// viewBuffers returns an array's buffers for so many cells. The first is that of validity, or nil.
func viewBuffers(a *C.arrow_array, t arrow.DataType, cells int) (buffers []*memory.Buffer) {
	layout := t.Layout()
	if _, union := t.(arrow.UnionType); union || layout.Buffers[0].Kind == arrow.KindAlwaysNull {
		buffers = append(buffers, nil)
	}
	for i, spec := range layout.Buffers {
		size := cells * spec.ByteWidth
		switch spec.Kind {
		case arrow.KindAlwaysNull:
			continue
		case arrow.KindBitmap:
			if size = (cells + 7) / 8; i == 0 && (a.null_count == 0 || a.null_count < 0 && isNull(a, 0)) {
				buffers = append(buffers, nil)
				continue
			}
		case arrow.KindFixedWidth:
			if i == 1 && len(buffers) == 1 && endsWithOffset(t) {
				size += spec.ByteWidth
			}
		case arrow.KindVarWidth:
			size = lastOffset(buffers[1].Bytes(), layout.Buffers[1].ByteWidth)
		}
		if cells == 0 { // then nothing is read, for producers differ in what they leave out
			buffers = append(buffers, memory.NewBufferBytes(make([]byte, size)))
		} else {
			buffers = append(buffers, viewBuffer(a, i, size))
		}
	}
	if first, last := len(buffers), int(a.n_buffers)-1; layout.VariadicSpec != nil && last > first {
		for i, size := range arrow.Int64Traits.CastFromBytes(viewBuffer(a, last, 8*(last-first)).Bytes()) {
			buffers = append(buffers, viewBuffer(a, first+i, int(size)))
		}
	}
	return buffers
}

// endsWithOffset reports whether a type has one more offset than cells.
func endsWithOffset(t arrow.DataType) bool {
	_, ok := t.(arrow.OffsetsDataType)
	return ok && len(t.Layout().Buffers) == 2 || arrow.IsBaseBinary(t.ID())
}

func lastOffset(offsets []byte, width int) int {
	last := offsets[len(offsets)-width:]
	if width == arrow.Int64SizeBytes {
		return int(arrow.Int64Traits.CastFromBytes(last)[0])
	}
	return int(arrow.Int32Traits.CastFromBytes(last)[0])
}

// isNull reads a buffer's address as a number. That of an empty one may be 1, which Go must never hold as a pointer.
func isNull(a *C.arrow_array, i int) bool {
	return unsafe.Slice((*uintptr)(unsafe.Pointer(a.buffers)), a.n_buffers)[i] == 0
}

func viewBuffer(a *C.arrow_array, i, size int) *memory.Buffer {
	if size == 0 {
		return memory.NewBufferBytes([]byte{})
	}
	if isNull(a, i) {
		panic("a buffer is null")
	}
	return memory.NewBufferBytes(unsafe.Slice((*byte)(unsafe.Slice(a.buffers, a.n_buffers)[i]), size))
}
