package main

// #include "arrow.h"
import "C"

import (
	"slices"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"

	"pyxlog/gosrc/xlog"
)

type deviceExportRequest struct {
	Table  handle `json:"table"`
	Schema buffer `json:"schema"`
	Array  buffer `json:"array"`
}

// xlog_arrow_export_device fills an empty schema and device array with a result's rows, on the
// device where its columns lie. Numbers are shared. There is no event, since the rows are complete.
//
//export xlog_arrow_export_device
func xlog_arrow_export_device(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r deviceExportRequest) (any, error) {
		schema := (*C.arrow_schema)(j.pointer(r.Schema, C.XLOG_ARROW_SCHEMA))
		out := (*C.arrow_device_array)(j.pointer(r.Array, C.XLOG_ARROW_DEVICE_ARRAY))
		table := object[*xlog.Table](j, r.Table)
		e, shared := j.sharedColumns(table)
		*out = C.arrow_device_array{device_type: C.kDLCPU, device_id: C.int64_t(e.ordinal)}
		if table.OnGPU() {
			out.device_type = C.kDLCUDA
		}

		described, rows := table, table.Len()
		if !slices.Contains(shared, nil) {
			described = table.Head(0) // only the types are needed from the host
		}
		record, err := described.Record(j)
		check(err)
		defer record.Release()
		e.fillBatch(&out.array, record, max(rows, int(record.NumRows())), shared)
		if !exportSchema(schema, record.Schema()) {
			C.release_arrow_array(&out.array)
			return nil, noMemory()
		}
		return nil, nil
	})
}

// sharedColumns says where a table lies, and for each column, which array on a GPU is Arrow's as it is, if any.
func (j *job) sharedColumns(table *xlog.Table) (deviceExport, []*xlog.DeviceArray) {
	e, shared := deviceExport{j, -1}, make([]*xlog.DeviceArray, max(1, len(table.Names())))
	if !table.OnGPU() {
		return e, shared
	}
	columns, err := table.Columns(j)
	check(err)
	for i, column := range columns {
		array := column.Values.(*xlog.DeviceArray)
		if e.ordinal = array.Ordinal; column.Dictionary == nil && array.Code != C.kDLBool { // Arrow packs bools
			shared[i] = array
		}
	}
	return e, shared
}

type streamExportRequest struct {
	Table  handle `json:"table"`
	Stream buffer `json:"stream"`
}

// xlog_arrow_export fills an empty stream with a result's rows, which stay valid until the consumer releases them.
//
//export xlog_arrow_export
func xlog_arrow_export(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r streamExportRequest) (any, error) {
		stream := (*C.arrow_stream)(j.pointer(r.Stream, C.XLOG_ARROW_STREAM))
		record, err := object[*xlog.Table](j, r.Table).Record(j)
		check(err)
		defer record.Release()
		held := C.start_arrow_stream(stream)
		if held == nil || !exportSchema(&held.schema, record.Schema()) {
			return nil, noMemory()
		}
		deviceExport{j, -1}.fillBatch(&held.batch, record, int(record.NumRows()), make([]*xlog.DeviceArray, record.NumCols()))
		return nil, nil
	})
}

// formats spells the types that a result can have.
var formats = map[arrow.Type]string{
	arrow.BOOL: "b", arrow.INT32: "i", arrow.UINT32: "I", arrow.INT64: "l", arrow.UINT64: "L",
	arrow.FLOAT32: "f", arrow.FLOAT64: "g", arrow.STRING: "u", arrow.LARGE_STRING: "U",
}

// exportSchema fills an empty schema, or leaves it released if memory runs out. The Arrow library's
// own would leak its dictionaries, and be released by Go, which a forked child lacks.
func exportSchema(out *C.arrow_schema, schema *arrow.Schema) bool {
	ok := startSchema(out, "+s", "", schema.NumFields(), false)
	for i := 0; ok && i < schema.NumFields(); i++ {
		child, field := unsafe.Slice(out.children, out.n_children)[i], schema.Field(i)
		if t, encoded := field.Type.(*arrow.DictionaryType); encoded {
			ok = startSchema(child, formats[t.IndexType.ID()], field.Name, 0, true) &&
				startSchema(child.dictionary, formats[t.ValueType.ID()], "", 0, false)
		} else {
			ok = startSchema(child, formats[field.Type.ID()], field.Name, 0, false)
		}
	}
	if !ok {
		C.release_arrow_schema(out)
	}
	return ok
}

func startSchema(out *C.arrow_schema, format, name string, children int, dictionary bool) bool {
	text := func(s string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.StringData(s + "\x00"))) }
	return C.start_arrow_schema(out, text(format), text(name), C.int64_t(children), C._Bool(dictionary)) != 0
}

// deviceExport puts Arrow arrays on the GPU with a number, or with -1 on the host.
type deviceExport struct {
	*job
	ordinal int
}

// holdings is the memory behind one array's buffers.
type holdings []closer

func (h *holdings) Close() {
	for _, each := range *h {
		each.Close()
	}
}

func startArray(out *C.arrow_array, length, buffers, children int, dictionary bool) *holdings {
	held := new(holdings)
	h := C.xlog_handle(memories.add(held))
	if C.start_arrow_array(out, C.int64_t(buffers), C.int64_t(children), C._Bool(dictionary), h) == 0 {
		xlog_private_free(h)
		check(noMemory())
	}
	out.length = C.int64_t(length)
	return held
}

// fillBatch leaves out released if it fails.
func (e deviceExport) fillBatch(out *C.arrow_array, record arrow.Record, rows int, shared []*xlog.DeviceArray) {
	startArray(out, rows, 1, len(shared), false)
	filled := false
	defer func() {
		if !filled {
			C.release_arrow_array(out)
		}
	}()
	for i, child := range unsafe.Slice(out.children, len(shared)) {
		if shared[i] == nil {
			e.fill(child, record.Column(i).Data())
			continue
		}
		held := startArray(child, rows, 2, 0, false)
		*held = append(*held, shared[i].Share())
		unsafe.Slice(child.buffers, 2)[1] = addressOf(shared[i])
	}
	filled = true
}

func (e deviceExport) fill(out *C.arrow_array, data arrow.ArrayData) {
	encoded := data.DataType().ID() == arrow.DICTIONARY
	held := startArray(out, data.Len(), len(data.Buffers()), 0, encoded)
	for i, buffer := range data.Buffers() {
		if buffer != nil && buffer.Len() > 0 {
			unsafe.Slice(out.buffers, out.n_buffers)[i] = e.place(held, buffer.Bytes())
		}
	}
	if encoded {
		e.fill(out.dictionary, data.Dictionary())
	}
}

func (e deviceExport) place(held *holdings, bytes []byte) unsafe.Pointer {
	if e.ordinal < 0 {
		pinned := new(pin)
		pinned.Pin(&bytes[0])
		*held = append(*held, pinned)
		return unsafe.Pointer(&bytes[0])
	}
	copied, err := xlog.CopyArray(e, bytes, e.ordinal)
	check(err)
	*held = append(*held, copied)
	return addressOf(copied)
}
