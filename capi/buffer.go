package main

// #include "xlog.h"
import "C"

import (
	"math"
	"unsafe"

	"pyxlog/gosrc/xlog"
)

// buffer stands for bulk data in a request. The data is the caller's, and must not be kept past the call.
type buffer int

func (j *job) lent(b buffer, kind C.xlog_kind) C.xlog_buffer {
	if b < 0 || int(b) >= len(j.buffers) || j.buffers[b].kind != kind {
		check(inputError("buffer %d is missing or of the wrong kind", b))
	}
	lent := j.buffers[b]
	if lent.data == nil && (kind != C.XLOG_BYTES || lent.size > 0) {
		check(inputError("buffer %d is null", b))
	}
	return lent
}

// pointer returns the address of a struct of the given kind.
func (j *job) pointer(b buffer, kind C.xlog_kind) unsafe.Pointer { return j.lent(b, kind).data }

func (j *job) bytes(b buffer) []byte {
	lent := j.lent(b, C.XLOG_BYTES)
	return unsafe.Slice((*byte)(lent.data), lent.size)
}

// maxElements bounds a tensor, whose strides may be 0 and whose size is then no measure of its
// memory. It is the number of rows that 32 bits can count.
const maxElements = math.MaxUint32

// tensor is a view of a DLPack tensor.
type tensor struct {
	data           unsafe.Pointer
	dtype          C.DLDataType
	device         C.DLDevice
	shape, strides []int // strides count elements
}

func extents(first *C.int64_t, count C.int32_t) []C.int64_t { return unsafe.Slice(first, count) }

func (j *job) tensor(b buffer) tensor {
	raw := (*C.DLTensor)(j.pointer(b, C.XLOG_TENSOR))
	if raw.ndim < 0 || raw.ndim > 0 && raw.shape == nil {
		check(inputError("an array has no shape"))
	}
	t := tensor{unsafe.Add(raw.data, raw.byte_offset), raw.dtype, raw.device, make([]int, raw.ndim), make([]int, raw.ndim)}
	count := 1
	for axis := len(t.shape) - 1; axis >= 0; axis-- {
		size := int(extents(raw.shape, raw.ndim)[axis])
		if size < 0 || size > maxElements/max(count, 1) {
			check(inputError("an array may have from 0 to %d elements", maxElements))
		}
		t.shape[axis], t.strides[axis] = size, count
		if raw.strides != nil {
			t.strides[axis] = int(extents(raw.strides, raw.ndim)[axis])
		}
		count *= size
	}
	if raw.data == nil && count > 0 {
		check(inputError("an array has no data"))
	}
	return t
}

func (t tensor) len() int {
	count := 1
	for _, size := range t.shape {
		count *= size
	}
	return count
}

// compact reports whether the elements lie side by side in row-major order.
func (t tensor) compact() bool {
	for axis, want := len(t.shape)-1, 1; axis >= 0; axis-- {
		if t.shape[axis] > 1 && t.strides[axis] != want {
			return t.len() == 0
		}
		want *= t.shape[axis]
	}
	return true
}

func (t tensor) onHost() bool {
	return t.device.device_type == C.kDLCPU || t.device.device_type == C.kDLCUDAHost
}

// column returns column i of a tensor with two axes.
func (t tensor) column(i int) tensor {
	t.data = unsafe.Add(t.data, i*t.strides[1]*int(t.dtype.bits/8))
	t.shape, t.strides = t.shape[:1], t.strides[:1]
	return t
}

// values returns the elements in row-major order, as a slice of a Go number type or of bool.
// It is the caller's own memory where the layout allows that.
func (t tensor) values() any {
	if !t.onHost() {
		check(inputError("an array is not in host memory").Fix("move it there, as with tensor.cpu()"))
	}
	read, known := readers[t.dtype]
	if !known {
		check(inputError("an array has elements of DLPack type %d with %d bits", t.dtype.code, t.dtype.bits).
			Fix("convert it to integers, real floats or bools"))
	}
	if t.len()-t.span() > maxRepeats {
		check(&xlog.Error{Code: "RESOURCE_EXHAUSTED", Message: "an array is broadcast to a size too large to copy", Remedy: "pass each row once"})
	}
	return read(t)
}

// maxRepeats bounds how many more elements a copy of a tensor may have than its memory holds.
// The copy is made before any budget sees it, so it must not be much larger than the original.
const maxRepeats = 1 << 26

// span is the number of elements from the first in memory to the last.
func (t tensor) span() int {
	span := 1
	for axis, size := range t.shape {
		span += max(size-1, 0) * max(t.strides[axis], -t.strides[axis])
	}
	return span
}

var readers = map[C.DLDataType]func(tensor) any{
	{C.kDLInt, 8, 1}:     elements[int8],
	{C.kDLInt, 16, 1}:    elements[int16],
	{C.kDLInt, 32, 1}:    elements[int32],
	{C.kDLInt, 64, 1}:    elements[int64],
	{C.kDLUInt, 8, 1}:    elements[uint8],
	{C.kDLUInt, 16, 1}:   elements[uint16],
	{C.kDLUInt, 32, 1}:   elements[uint32],
	{C.kDLUInt, 64, 1}:   elements[uint64],
	{C.kDLFloat, 32, 1}:  elements[float32],
	{C.kDLFloat, 64, 1}:  elements[float64],
	{C.kDLFloat, 16, 1}:  converted(fromHalf),
	{C.kDLBfloat, 16, 1}: converted(func(bits uint16) float32 { return math.Float32frombits(uint32(bits) << 16) }),
	{C.kDLBool, 8, 1}:    converted(func(bits uint8) bool { return bits != 0 }),
}

func elements[T any](t tensor) any {
	if t.compact() {
		return unsafe.Slice((*T)(t.data), t.len())
	}
	size := int(t.dtype.bits / 8)
	gathered, place, offset := make([]T, t.len()), make([]int, len(t.shape)), 0
	for i := range gathered {
		gathered[i] = *(*T)(unsafe.Add(t.data, offset*size))
		for axis := len(place) - 1; axis >= 0; axis-- {
			offset += t.strides[axis]
			if place[axis]++; place[axis] < t.shape[axis] {
				break
			}
			offset -= place[axis] * t.strides[axis]
			place[axis] = 0
		}
	}
	return gathered
}

func converted[From, To any](convert func(From) To) func(tensor) any {
	return func(t tensor) any {
		values := make([]To, t.len())
		for i, value := range elements[From](t).([]From) {
			values[i] = convert(value)
		}
		return values
	}
}

// fromHalf decodes an IEEE 754 binary16.
func fromHalf(half uint16) float32 {
	sign, rest := uint32(half>>15)<<31, uint32(half&0x7fff)<<13
	if half&0x7c00 == 0x7c00 {
		return math.Float32frombits(sign | 0x7f800000 | rest)
	}
	return math.Float32frombits(sign|rest) * 0x1p112 // the difference between the two exponents' biases
}

// vector returns a compact tensor of floats in place, for the engine to read or write.
// With no buffer, it is empty.
func (j *job) vector(b *buffer) xlog.Vector {
	if b == nil {
		return xlog.Vector{}
	}
	t := j.tensor(*b)
	single := t.dtype == C.DLDataType{C.kDLFloat, 32, 1}
	if !t.compact() || !single && t.dtype != (C.DLDataType{C.kDLFloat, 64, 1}) {
		check(inputError("weights and gradients must be contiguous arrays of float32 or float64"))
	}
	switch {
	case t.device.device_type == C.kDLCUDA:
		return xlog.Vector{Address: uintptr(t.data), Ordinal: int(t.device.device_id), Count: t.len(), Single: single}
	case single:
		return xlog.Vector{F32: t.values().([]float32)}
	default:
		return xlog.Vector{F64: t.values().([]float64)}
	}
}

// numbers returns the elements of a tensor, which must be of type T.
func numbers[T any](j *job, b buffer) []T {
	values, ok := j.tensor(b).values().([]T)
	if !ok {
		check(inputError("an array must hold %T", *new(T)))
	}
	return values
}
