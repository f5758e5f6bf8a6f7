package main

import (
	"math"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
)

func TestFromHalfDecodesEveryValue(t *testing.T) {
	for bits := range 1 << 16 {
		exponent, fraction := bits>>10&31, float64(bits&1023)/1024
		want := math.Ldexp(1+fraction, exponent-15)
		switch {
		case exponent == 0:
			want = math.Ldexp(fraction, -14)
		case exponent == 31 && fraction == 0:
			want = math.Inf(1)
		case exponent == 31:
			assert.True(t, math.IsNaN(float64(fromHalf(uint16(bits)))))
			continue
		}
		if bits>>15 == 1 {
			want = -want
		}
		assert.Equal(t, math.Float64bits(want), math.Float64bits(float64(fromHalf(uint16(bits)))), "%#x", bits)
	}
}

func TestElementsFollowStrides(t *testing.T) {
	memory := []int32{0, 1, 2, 3, 4, 5}
	for name, c := range map[string]struct {
		first          int
		shape, strides []int
		want           []int32
	}{
		"compact":    {0, []int{2, 3}, []int{3, 1}, memory},
		"transposed": {0, []int{3, 2}, []int{1, 3}, []int32{0, 3, 1, 4, 2, 5}},
		"reversed":   {5, []int{3}, []int{-2}, []int32{5, 3, 1}},
		"broadcast":  {4, []int{2, 2}, []int{0, 1}, []int32{4, 5, 4, 5}},
		"empty":      {0, []int{0, 2}, []int{1, 7}, []int32{}},
	} {
		view := tensor{data: unsafe.Pointer(&memory[c.first]), shape: c.shape, strides: c.strides}
		view.dtype.bits = 32
		assert.Equal(t, c.want, elements[int32](view, &job{Context: t.Context()}), name)
	}
}
