package main

// #include "xlog.h"
import "C"

import (
	"unsafe"

	"pyxlog/gosrc/xlog"
)

// cells is values for a tensor with one axis, which may also lie on a GPU.
func (j *job) cells(t tensor) any {
	if t.device.device_type != C.kDLCUDA || t.dtype.lanes != 1 {
		return j.values(t)
	}
	array := &xlog.DeviceArray{Ordinal: int(t.device.device_id), Address: uintptr(t.data), Len: t.shape[0], Stride: t.strides[0]}
	array.Code, array.Bits = uint8(t.dtype.code), uint8(t.dtype.bits)
	return array
}

// exportFromGPU hands an array over to the caller.
func (j *job) exportFromGPU(array *xlog.DeviceArray) exported {
	t := j.newArray(array, C.DLDataType{C.uint8_t(array.Code), C.uint8_t(array.Bits), 1}, []int{array.Len})
	t.device, t.data = C.DLDevice{C.kDLCUDA, C.int32_t(array.Ordinal)}, addressOf(array)
	return exported{len(j.draft.arrays) - 1}
}

func addressOf(array *xlog.DeviceArray) unsafe.Pointer { return unsafe.Add(nil, array.Address) }

type copyRequest struct {
	Array  buffer `json:"array"` // on a GPU, with one axis
	ToHost bool   `json:"to_host"`
}

//export xlog_array_copy
func xlog_array_copy(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r copyRequest) (any, error) {
		t := j.tensor(r.Array)
		if len(t.shape) != 1 || t.onHost() {
			return nil, inputError("only an array on a GPU, with one axis, can be copied")
		}
		array := j.cells(t).(*xlog.DeviceArray)
		if r.ToHost {
			values, err := xlog.ReadArray(j, array)
			check(err)
			return j.export(values), nil
		}
		copied, err := xlog.CopyArray(j, array, array.Ordinal)
		check(err)
		return j.exportFromGPU(copied), nil
	})
}
