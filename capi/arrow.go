package main

/*
#include <stdint.h>

// The Arrow C stream interface. Schemas and arrays are opaque here.
struct stream {
  int (*get_schema)(struct stream *, void *schema);
  int (*get_next)(struct stream *, void *array);
  const char *(*get_last_error)(struct stream *);
  void (*release)(struct stream *);
  void *private_data;
};

struct array {
  int64_t length, null_count, offset, n_buffers, n_children;
  void *buffers, *children, *dictionary, *release, *private_data;
};

static int get_schema(struct stream *s, void *schema) { return s->get_schema(s, schema); }
static int get_next(struct stream *s, void *array) { return s->get_next(s, array); }
static const char *get_last_error(struct stream *s) { return s->get_last_error(s); }

#include "xlog.h"
*/
import "C"

import (
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/cdata"

	"pyxlog/gosrc/xlog"
)

// arrowTable holds another library's batches until it is closed.
type arrowTable struct{ xlog.ArrowTable }

func (t *arrowTable) Close() {
	for _, record := range t.Records {
		record.Release()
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
		// The library's own stream reader would release the stream from a finalizer, perhaps after its producer is gone.
		stream := (*C.struct_stream)(j.pointer(r.Stream, C.XLOG_ARROW_STREAM))
		if stream.release == nil {
			return nil, inputError("the Arrow stream was used before")
		}
		var schema cdata.CArrowSchema
		checkStream(stream, C.get_schema(stream, unsafe.Pointer(&schema)))
		field, err := cdata.ImportCArrowField(&schema)
		checkArrow(err)
		table := &arrowTable{}
		table.Schema = arrow.NewSchema([]arrow.Field{field}, nil)
		if columns, ok := field.Type.(*arrow.StructType); ok {
			table.Schema = arrow.NewSchema(columns.Fields(), nil)
		}
		reply := j.keep(table)
		for j.Err() == nil {
			var batch C.struct_array
			if checkStream(stream, C.get_next(stream, unsafe.Pointer(&batch))); batch.release == nil {
				return reply, nil
			}
			table.Records = append(table.Records, importBatch((*cdata.CArrowArray)(unsafe.Pointer(&batch)), field.Type, table.Schema))
		}
		return nil, &xlog.Error{Code: "CANCELLED", Message: "the call was interrupted"}
	})
}

// importBatch takes a struct for its columns, and any other array for one column.
func importBatch(batch *cdata.CArrowArray, t arrow.DataType, schema *arrow.Schema) arrow.Record {
	values, err := cdata.ImportCArrayWithType(batch, t)
	checkArrow(err)
	defer values.Release()
	rows, ok := values.(*array.Struct)
	if !ok {
		return array.NewRecord(schema, []arrow.Array{values}, int64(values.Len()))
	}
	if rows.NullN() > 0 {
		check(inputError("a whole row of an Arrow table is null").Fix("drop such rows"))
	}
	return array.RecordFromStructArray(rows, schema)
}

func checkStream(stream *C.struct_stream, status C.int) {
	if status != 0 {
		check(inputError("an Arrow stream failed: %s", C.GoString(C.get_last_error(stream))))
	}
}

func checkArrow(err error) {
	if err != nil {
		check(inputError("an Arrow table cannot be read: %v", err).Fix("pass only the columns that the relation needs"))
	}
}
