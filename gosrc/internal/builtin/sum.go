package builtin

import (
	"math"
	"math/big"
	"math/bits"

	"pyxlog/gosrc/internal/core"
)

// integerSum is a signed 128-bit total.
type integerSum struct{ high, low uint64 }

func (s *integerSum) merge(other integerSum) {
	var carry uint64
	s.low, carry = bits.Add64(s.low, other.low, 0)
	s.high += other.high + carry
}

// add adds v, of the integer type t, a number of times.
func (s *integerSum) add(t core.Type, v core.Value, times uint64) {
	high, low := bits.Mul64(uint64(v.Int(t)), times)
	if t.Signed() && v.Int(t) < 0 {
		high -= times
	}
	s.merge(integerSum{high, low})
}

// narrow returns the total in 64 bits, if it fits.
func (s integerSum) narrow() (core.Type, core.Value, bool) {
	if s.high == 0 {
		return core.U64, core.Value(s.low), true
	}
	return core.I64, core.Value(s.low), int64(s.high) == -1 && int64(s.low) < 0
}

// floatSum is the exact total of some floats: high + low + rest. Two floats hold
// almost every sum, so rest is seldom made.
type floatSum struct {
	high, low float64
	nonFinite float64 // the total of the infinities and NaNs
	rest      *big.Float
}

// exactBits holds any sum of up to 2^64 floats without rounding.
const exactBits = 1074 + 1024 + 64

// twoSum returns the rounded sum and its rounding error, which is NaN after an overflow.
func twoSum(a, b float64) (sum, lost float64) {
	sum = a + b
	fromB := sum - a
	return sum, (a - (sum - fromB)) + (b - fromB)
}

func (s *floatSum) add(x float64) {
	high, carried := twoSum(s.high, x)
	low, lost := twoSum(s.low, carried)
	switch {
	case lost == 0:
		s.high, s.low = high, low
	case math.IsNaN(x) || math.IsInf(x, 0):
		s.nonFinite += x
	default:
		s.spill(big.NewFloat(x))
	}
}

// addTimes adds x a number of times, by doubling.
func (s *floatSum) addTimes(x float64, times uint64) {
	if times > 1 && math.Abs(x) > 0x1p900 && !math.IsInf(x, 0) {
		product := new(big.Float).SetPrec(exactBits).SetUint64(times)
		s.spill(product.Mul(product, big.NewFloat(x)))
		return
	}
	for ; times != 0; times, x = times>>1, x+x {
		if times&1 != 0 {
			s.add(x)
		}
	}
}

func (s *floatSum) spill(x *big.Float) {
	if s.rest == nil {
		s.rest = new(big.Float).SetPrec(exactBits)
	}
	s.rest.Add(s.rest, x)
}

func (s *floatSum) merge(other floatSum) {
	s.add(other.high)
	s.add(other.low)
	s.nonFinite += other.nonFinite
	if other.rest != nil {
		s.spill(other.rest)
	}
}

// addIntegers adds an integer total, 32 bits at a time so that each part is a float.
func (s *floatSum) addIntegers(n integerSum) {
	s.add(float64(int32(n.high>>32)) * 0x1p96)
	s.add(float64(uint32(n.high)) * 0x1p64)
	s.add(float64(n.low>>32) * 0x1p32)
	s.add(float64(uint32(n.low)))
}

// rounded returns the float nearest the total.
func (s *floatSum) rounded() float64 {
	switch {
	case s.nonFinite != 0:
		return s.nonFinite
	case s.rest == nil:
		return s.high + s.low
	}
	total := new(big.Float).Copy(s.rest)
	x, _ := total.Add(total, big.NewFloat(s.high)).Add(total, big.NewFloat(s.low)).Float64()
	return x
}
