// Package arrays passes columns of numbers between a GPU and other libraries, with kernels/arrays.cu.
//
// An array that this package makes is compact, and complete when it is returned. It is in
// no budget, and its memory lasts until it and all that share it are closed or collected.
package arrays

import (
	"reflect"
	"runtime"
	"sync"
	"unsafe"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

// Element is a type of element, by DLPack's code and its width.
type Element struct{ Code, Bits uint8 }

// DLPack's codes.
const (
	signed, unsigned, float, brainFloat, truth = 0, 1, 2, 4, 6
)

// natives has the element and the Go type of each of the engine's types that an array can hold.
var natives = [...]struct {
	Element
	host reflect.Type
}{
	core.U32:  {Element{unsigned, 32}, reflect.TypeFor[uint32]()},
	core.U64:  {Element{unsigned, 64}, reflect.TypeFor[uint64]()},
	core.I32:  {Element{signed, 32}, reflect.TypeFor[int32]()},
	core.I64:  {Element{signed, 64}, reflect.TypeFor[int64]()},
	core.F32:  {Element{float, 32}, reflect.TypeFor[float32]()},
	core.F64:  {Element{float, 64}, reflect.TypeFor[float64]()},
	core.Bool: {Element{truth, 8}, reflect.TypeFor[bool]()},
}

// natural is the engine's type for these elements. It holds them all.
func (e Element) natural() core.Type {
	for t, native := range natives {
		if native.Element == e {
			return core.Type(t)
		}
	}
	switch e {
	case Element{float, 16}, Element{brainFloat, 16}:
		return core.F32
	case Element{signed, 8}, Element{signed, 16}, Element{unsigned, 8}, Element{unsigned, 16}:
		return core.I64
	}
	core.Throw(core.Errorf(core.Input, "an array has elements of DLPack type %d with %d bits", e.Code, e.Bits).
		Fix("convert it to integers, real floats or bools"))
	return 0
}

// Array is a column of numbers in a GPU's memory. A caller describes its own by filling in the fields;
// work that writes that memory must be done, or ordered before the legacy default stream.
type Array struct {
	Ordinal     int // of the GPU
	Address     uintptr
	Len, Stride int // in elements
	Element

	memory  driver.Buffer[byte] // empty if the memory is the caller's
	release func()
}

// adopt returns an array that takes over a reference to memory.
func adopt(like Array, memory driver.Buffer[byte]) *Array {
	a := &like
	a.Address, a.memory, a.release = uintptr(memory.Address()), memory, sync.OnceFunc(memory.Release)
	runtime.AddCleanup(a, func(release func()) { release() }, a.release)
	return a
}

// Share returns an array of the same memory, to be closed apart. It comes before a's Close.
func (a *Array) Share() *Array {
	if a.memory.Len() == 0 {
		return new(*a)
	}
	return adopt(*a, a.memory.Retain())
}

// Head returns a view of the first n elements, which needs no Close and is valid until a's.
func (a *Array) Head(n int) *Array {
	head := *a
	head.Len, head.release = min(n, a.Len), func() { runtime.KeepAlive(a) }
	return &head
}

// Close lets go of the memory. A second call does nothing.
func (a *Array) Close() {
	if a.release != nil {
		a.release()
	}
}

func lend(s *driver.Scope, memory driver.Buffer[byte], e Element) *Array {
	s.Synchronize()
	return adopt(Array{Ordinal: s.Ordinal(), Len: memory.Len() / int(e.Bits/8), Stride: 1, Element: e}, memory.Lend())
}

func bytesOf(slice reflect.Value) []byte {
	return unsafe.Slice((*byte)(slice.UnsafePointer()), slice.Len()*int(slice.Type().Elem().Size()))
}

// Upload returns an array with a copy of a slice of bytes, or of one of the engine's numbers or bools.
func Upload(s *driver.Scope, slice any) *Array {
	values, element := reflect.ValueOf(slice), Element{unsigned, 8}
	for _, native := range natives {
		if native.host == values.Type().Elem() {
			element = native.Element
		}
	}
	return lend(s, driver.Upload(s, bytesOf(values)), element)
}

// Download returns an array's elements as a slice of the Go type that the engine reads them as.
func Download(s *driver.Scope, a *Array) any {
	t := a.natural()
	s.Run.Charge(int64(a.Len) * int64(natives[t].Bits/8))
	slice := reflect.MakeSlice(reflect.SliceOf(natives[t].host), a.Len, a.Len)
	compact(s, a).Read(s, bytesOf(slice))
	runtime.KeepAlive(a)
	return slice.Interface()
}

// Read fills an empty column from an array of the column's own number type.
func Read(s *driver.Scope, a *Array, column *core.Column) {
	bits := *a
	bits.Code = unsigned
	switch values := Download(s, &bits).(type) {
	case []uint32:
		column.Narrow = values
	case []uint64:
		column.Wide = values
	}
	runtime.KeepAlive(a)
}

// Clone returns a copy on the same GPU, with the elements that Download would give.
func Clone(s *driver.Scope, a *Array) *Array {
	values, _ := Convert(s, a, a.natural())
	return FromValues(s, values, a.natural())
}
