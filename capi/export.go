package main

// #include "private.h"
import "C"

import (
	"reflect"
	"runtime"

	"pyxlog/gosrc/xlog"
)

// exported stands for an array in a reply.
type exported struct {
	Index int `json:"$array"`
}

// pin keeps an exported slice alive and in place.
type pin struct{ runtime.Pinner }

func (p *pin) Close() { p.Unpin() }

// export shares a slice of numbers or bools, or a DeviceArray, with the caller, who may write to it and keep it
// for ever. It has one axis, unless a shape is given.
func (j *job) export(slice any, shape ...int) exported {
	if array, ok := slice.(*xlog.DeviceArray); ok {
		return j.exportFromGPU(array.Share())
	}
	values := reflect.ValueOf(slice)
	if shape == nil {
		shape = []int{values.Len()}
	}
	owner := new(pin)
	t := j.newArray(owner, dataType(values.Type().Elem()), shape)
	t.device.device_type = C.kDLCPU
	if values.Len() > 0 {
		owner.Pin(values.UnsafePointer())
		t.data = values.UnsafePointer()
	}
	return exported{len(j.draft.arrays) - 1}
}

// newArray adds to the reply a compact array that lacks only its device and address.
// Its deleter closes memory.
func (j *job) newArray(memory closer, dtype C.DLDataType, shape []int) *C.DLTensor {
	h := C.xlog_handle(memories.add(memory))
	array := C.new_array(C.int32_t(len(shape)), h)
	if array == nil {
		xlog_private_free(h)
		check(noMemory())
		return nil
	}
	j.draft.arrays = append(j.draft.arrays, array)
	t := &array.dl_tensor
	t.dtype = dtype
	sizes, strides := extents(t.shape, t.ndim), extents(t.strides, t.ndim)
	for axis, stride := len(shape)-1, 1; axis >= 0; axis-- {
		sizes[axis], strides[axis] = C.int64_t(shape[axis]), C.int64_t(stride)
		stride *= shape[axis]
	}
	return t
}

func noMemory() error {
	return &xlog.Error{Code: "RESOURCE_EXHAUSTED", Message: "there is no memory left for a result"}
}

func dataType(element reflect.Type) C.DLDataType {
	dtype := C.DLDataType{bits: C.uint8_t(8 * element.Size()), lanes: 1}
	switch zero := reflect.Zero(element); {
	case zero.CanInt():
		dtype.code = C.kDLInt
	case zero.CanUint():
		dtype.code = C.kDLUInt
	case zero.CanFloat():
		dtype.code = C.kDLFloat
	case zero.Kind() == reflect.Bool:
		dtype.code = C.kDLBool
	default:
		panic("an array cannot hold " + element.String())
	}
	return dtype
}
