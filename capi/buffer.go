package main

// #include "xlog.h"
import "C"

import (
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
	if !t.aligned() { // reading it would make a copy, and what was written there would be lost
		check(inputError("weights and gradients must be aligned to their elements").Fix("pass a copy"))
	}
	switch {
	case t.device.device_type == C.kDLCUDA:
		return xlog.Vector{Address: uintptr(t.data), Ordinal: int(t.device.device_id), Count: t.len(), Single: single}
	case single:
		return xlog.Vector{F32: j.values(t)(j).([]float32)}
	default:
		return xlog.Vector{F64: j.values(t)(j).([]float64)}
	}
}

// numbers returns the elements of a tensor, which must be of type T.
func numbers[T any](j *job, b buffer) []T {
	values, ok := j.values(j.tensor(b))(j).([]T)
	if !ok {
		check(inputError("an array must hold %T", *new(T)))
	}
	return values
}
