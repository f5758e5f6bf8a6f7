package main

// #include "arrow_device.h"
import "C"

import (
	"slices"
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/cdata"
	"github.com/apache/arrow/go/v17/arrow/memory"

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
		schema := (*cdata.CArrowSchema)(j.pointer(r.Schema, C.XLOG_ARROW_SCHEMA))
		out := (*C.arrow_device_array)(j.pointer(r.Array, C.XLOG_ARROW_DEVICE_ARRAY))
		table := object[*xlog.Table](r.Table)
		e, shared := deviceExport{j, -1}, make([]*xlog.DeviceArray, max(1, len(table.Names())))
		*out = C.arrow_device_array{device_type: C.kDLCPU}
		for i, column := range table.Columns() {
			if array, ok := column.Values.(*xlog.DeviceArray); ok {
				e.ordinal, out.device_type = array.Ordinal, C.kDLCUDA
				if column.Dictionary == nil && array.Code != C.kDLBool { // Arrow packs bools
					shared[i] = array
				}
			}
		}
		out.device_id = C.int64_t(e.ordinal)

		described, rows := table, table.Len()
		if !slices.Contains(shared, nil) {
			described = table.Head(0) // only the types are needed from the host
		}
		record, err := described.Record(memory.NewBufferBytes)
		check(err)
		defer record.Release()
		e.fillBatch(&out.array, record, max(rows, int(record.NumRows())), shared)
		cdata.ExportArrowSchema(record.Schema(), schema)
		return nil, nil
	})
}

// deviceExport puts Arrow arrays on the GPU with a number, or with -1 on the host.
type deviceExport struct {
	*job
	ordinal int
}

// holdings is the memory behind one array's buffers.
type holdings []interface{ Close() }

func (h *holdings) Close() {
	for _, each := range *h {
		each.Close()
	}
}

func startArray(out *C.arrow_array, length, buffers, children int, dictionary bool) *holdings {
	held := new(holdings)
	owner := register(held)
	if C.start_arrow_array(out, C.int64_t(buffers), C.int64_t(children), C._Bool(dictionary), C.xlog_handle(owner)) == 0 {
		release(owner)
		check(&xlog.Error{Code: "RESOURCE_EXHAUSTED", Message: "there is no memory left for a result"})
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
