package main

// #include "xlog.h"
import "C"

import (
	"math"
	"unsafe"

	"pyxlog/gosrc/xlog"
)

// maxElements bounds a tensor, whose strides may be 0 and whose size is then no measure of its
// memory. It is the number of rows that 32 bits can count.
const maxElements = math.MaxUint32

// tensor is a view of a DLPack tensor. An empty one has no address and strides of 0, whatever its
// producer put there: Go ends the process if it finds a pointer such as 8 on a stack.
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
	t := tensor{nil, raw.dtype, raw.device, make([]int, raw.ndim), make([]int, raw.ndim)}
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
	if count == 0 {
		clear(t.strides)
		return t
	}
	if raw.data == nil {
		check(inputError("an array has no data"))
	}
	t.data = unsafe.Add(raw.data, raw.byte_offset)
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

func (t tensor) aligned() bool { return uintptr(t.data)%uintptr(t.dtype.bits/8) == 0 }

func (t tensor) onHost() bool {
	return t.device.device_type == C.kDLCPU || t.device.device_type == C.kDLCUDAHost
}

// column returns column i of a tensor with two axes.
func (t tensor) column(i int) tensor {
	t.data = unsafe.Add(t.data, i*t.strides[1]*int(t.dtype.bits/8))
	t.shape, t.strides = t.shape[:1], t.strides[:1]
	return t
}

// maxRepeats bounds how many more elements the copies of a call's tensors may have than their memory holds.
// Not every copy is charged to a budget, so none may be much larger than its original.
const maxRepeats = 1 << 26

// values checks a tensor, and returns what reads its elements in row-major order, as a slice of a Go
// number type or of bool. That is the caller's own memory where the layout allows it.
func (j *job) values(t tensor) xlog.Deferred {
	if !t.onHost() {
		check(inputError("an array is not in host memory").Fix("move it there, as with tensor.cpu()"))
	}
	read, known := readers[t.dtype]
	if !known {
		check(inputError("an array has elements of DLPack type %d with %d bits", t.dtype.code, t.dtype.bits).
			Fix("convert it to integers, real floats or bools"))
	}
	if j.repeats += max(t.len()-t.span(), 0); j.repeats > maxRepeats {
		check(&xlog.Error{Code: "RESOURCE_EXHAUSTED", Message: "an array is broadcast to a size too large to copy", Remedy: "pass each row once"})
	}
	return func(m xlog.Meter) any { return read(t, m) }
}

// span is the number of elements from the first in memory to the last.
func (t tensor) span() int {
	span := 1
	for axis, size := range t.shape {
		span += max(size-1, 0) * max(t.strides[axis], -t.strides[axis])
	}
	return span
}

var readers = map[C.DLDataType]func(tensor, xlog.Meter) any{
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

// pollEvery elements are copied in about a millisecond.
const pollEvery = 1 << 18

func elements[T any](t tensor, m xlog.Meter) any {
	size := int(t.dtype.bits / 8)
	if t.compact() && t.aligned() {
		return unsafe.Slice((*T)(t.data), t.len())
	}
	if len(t.shape) == 0 {
		t.shape, t.strides = []int{1}, []int{0}
	}
	m.Charge(int64(t.len() * size))
	gathered, last := make([]T, t.len()), len(t.shape)-1
	for done := 0; done < len(gathered); {
		m.Poll()
		from, step := t.address(done), t.strides[last]*size
		part := gathered[done:][:min(t.shape[last]-done%t.shape[last], pollEvery)]
		for i := range part {
			part[i] = *(*T)(unsafe.Add(from, i*step))
		}
		done += len(part)
	}
	return gathered
}

// address is that of the element with a number in row-major order.
func (t tensor) address(number int) unsafe.Pointer {
	offset := 0
	for axis := len(t.shape) - 1; axis >= 0; axis-- {
		offset, number = offset+number%t.shape[axis]*t.strides[axis], number/t.shape[axis]
	}
	return unsafe.Add(t.data, offset*int(t.dtype.bits/8))
}

func converted[From, To any](convert func(From) To) func(tensor, xlog.Meter) any {
	return func(t tensor, m xlog.Meter) any {
		m.Charge(int64(t.len()) * int64(unsafe.Sizeof(*new(To))))
		values := make([]To, t.len())
		for i, value := range elements[From](t, m).([]From) {
			if values[i] = convert(value); i%pollEvery == 0 {
				m.Poll()
			}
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
