package arrays

import (
	"runtime"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
)

var (
	convert = driver.Kernel{Family: "arrays", Name: "arrays_convert"}
	narrow  = driver.Kernel{Family: "arrays", Name: "arrays_narrow"}
)

// strided is the kernels' Array.
type strided struct {
	data       driver.Address
	stride     int64
	code, bits uint32
}

func admit(s *driver.Scope, a *Array) {
	a.natural()
	s.Admit(a.Ordinal, driver.Address(a.Address), int(a.Bits/8))
}

func convertInto(s *driver.Scope, a *Array, t core.Type, values driver.Buffer[uint64]) (fits bool) {
	defer runtime.KeepAlive(a)
	admit(s, a)
	misfit := driver.Zeros[uint32](s, 1)
	from := strided{driver.Address(a.Address), int64(a.Stride), uint32(a.Code), uint32(a.Bits)}
	s.Launch(convert, s.Over(a.Len), from, a.Len, int(t), values, misfit)
	return misfit.At(s, 0) == 0
}

// Fits reports whether every element is a value of t, a number type or bool.
func Fits(s *driver.Scope, a *Array, t core.Type) bool {
	return convertInto(s, a, t, driver.Buffer[uint64]{})
}

// Convert returns the elements as the bits of core.Values of t, and whether they all are such values.
func Convert(s *driver.Scope, a *Array, t core.Type) (values driver.Buffer[uint64], fits bool) {
	values = driver.Alloc[uint64](s, a.Len)
	return values, convertInto(s, a, t, values)
}

// FromValues returns an array of values of t, a number type or bool. It may share their memory.
func FromValues(s *driver.Scope, values driver.Buffer[uint64], t core.Type) *Array {
	return lend(s, native(s, values, t), natives[t].Element)
}

// native returns values in the width of their type.
func native(s *driver.Scope, values driver.Buffer[uint64], t core.Type) driver.Buffer[byte] {
	if t.Wide() {
		return driver.View[byte](values)
	}
	bits := int(natives[t].Bits)
	narrowed := driver.Alloc[byte](s, values.Len()*bits/8)
	s.Launch(narrow, s.Over(values.Len()), values, values.Len(), bits, narrowed)
	return narrowed
}

// compact returns the elements side by side, in their natural type.
func compact(s *driver.Scope, a *Array) driver.Buffer[byte] {
	t := a.natural()
	if a.Stride == 1 && a.Element == natives[t].Element && t != core.Bool {
		admit(s, a)
		return driver.Borrow[byte](driver.Address(a.Address), a.Len*int(a.Bits/8))
	}
	values, _ := Convert(s, a, t)
	return native(s, values, t)
}
