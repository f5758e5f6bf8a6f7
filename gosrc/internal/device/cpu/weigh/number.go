package weigh

import "math"

// number is mantissa * 2^exponent, with the mantissa in [1, 2).
//
// Zero is a number whose exponent lies near zeroExponent, so far below any other
// that sums lose it and products keep it. The kernels need no case for it.
type number struct {
	mantissa float64
	exponent int64
}

const (
	zeroExponent = -1 << 60

	// maxLog bounds log-weights, so that the exponent of a product of thousands of the
	// most extreme is still exact in a float64. Anything below -maxLog, such as the
	// least float used as a mask, is a weight of 0.
	maxLog = 1 << 38

	fractionBits = 52
	fractionMask = 1<<fractionBits - 1
	bias         = 1023
)

var (
	zero = number{1, zeroExponent}
	one  = number{1, 0}
)

func (n number) isZero() bool { return n.exponent < zeroExponent/2 }

// scaled returns x * 2^exponent, for a positive normal x.
func scaled(x float64, exponent int64) number {
	bits := math.Float64bits(x)
	return number{math.Float64frombits(bits&fractionMask | bias<<fractionBits), exponent + int64(bits>>fractionBits) - bias}
}

// fromFloat converts a finite x, and takes a negative one for 0.
func fromFloat(x float64) number {
	switch {
	case x >= 0x1p-1022:
		return scaled(x, 0)
	case x > 0:
		return scaled(x*0x1p64, -64)
	}
	return zero
}

// octaveBits sets the length of the table of fractional powers of two.
const octaveBits = 8

var octave = func() (table [1 << octaveBits]float64) {
	for i := range table {
		table[i] = math.Exp2(float64(i) / float64(len(table)))
	}
	return table
}()

// fromLog returns e^x, for an x of at most maxLog.
func fromLog(x float64) number {
	const (
		step     = math.Ln2 / (1 << octaveBits)
		stepHigh = float64(step)
		stepLow  = step - 0x1.62e42fefa39efp-1/(1<<octaveBits)
		rounder  = 3 << (fractionBits - 1) // adding it leaves no fraction
	)
	if x < -maxLog {
		return zero
	}
	steps := float64(x*(1/step)+rounder) - rounder
	r := math.FMA(-steps, stepHigh, x) - steps*stepLow
	// Since |r| is about step/2 at most, the next term of the series is below 2^-54.
	series := r + r*r*(1./2+r*(1./6+r*(1./24)))
	power := octave[int64(steps)&(1<<octaveBits-1)]
	return scaled(power+power*series, int64(steps)>>octaveBits)
}

// safeExponent keeps a small mantissa times its power of two among the normal floats.
const safeExponent = 1000

func isSafe(exponent int64) bool { return uint64(exponent+safeExponent) < 2*safeExponent }

func powerOfTwo(exponent int64) float64 {
	return math.Float64frombits(uint64(exponent+bias) << fractionBits)
}

func (n number) log() float64 {
	switch {
	case n.isZero():
		return math.Inf(-1)
	case isSafe(n.exponent):
		return math.Log(n.mantissa * powerOfTwo(n.exponent))
	}
	return math.Log(n.mantissa) + float64(n.exponent)*math.Ln2
}

// toFloat returns a small x times 2^exponent, held to the range of a float64.
func toFloat(x float64, exponent int64) float64 {
	if exponent < -2*safeExponent {
		return 0
	}
	return hold(math.Ldexp(x, int(min(exponent, 2*safeExponent))), math.MaxFloat64)
}

// hold returns the nearest float to x from -limit to limit.
func hold(x, limit float64) float64 {
	switch {
	case x > limit:
		return limit
	case x < -limit:
		return -limit
	}
	return x
}
