package worlds

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// The generator gives every choice, in every world, a uniform integer U below Whole.
// The choice picks the outcome whose Interval holds U.
//
// Worlds come in words of 64: world w is bit w%64 of word w/64, counted from the least
// significant. For the choice numbered c in the ground program, and a word b,
//
//	key     = Split(Split(seed, 0), c)
//	plane j = Split(Split(key, b), j)     for j below Planes
//
// and the world's bit of plane j is bit Planes-1-j of its U. So plane 0 holds the most
// significant bits, and about eight planes settle a comparison in all 64 worlds.
const (
	Planes        = 63
	Whole  uint64 = 1 << Planes
)

// Split returns output i, counted from 0, of Steele, Lea and Flood's SplitMix64 generator.
func Split(state, i uint64) uint64 {
	z := state + (i+1)*0x9E3779B97F4A7C15
	z = (z ^ z>>30) * 0xBF58476D1CE4E5B9
	z = (z ^ z>>27) * 0x94D049BB133111EB
	return z ^ z>>31
}

func key(seed uint64, choice int) uint64 { return Split(Split(seed, 0), uint64(choice)) }

// Interval is the integers from Low up to High, which is at most Whole.
type Interval struct{ Low, High uint64 }

// divide appends the intervals of a choice's outcomes, which tile 0 to Whole in order.
// Each is as long as its weight says, rounded down, and the likeliest takes up the
// slack. So a weight of 0 is never drawn, and a small one is off by under 2^-63.
func divide(intervals []Interval, weights []float64) []Interval {
	total, likeliest := 0.0, 0
	for i, weight := range weights {
		if !(weight >= 0 && weight <= math.MaxFloat64) {
			core.Throw(device.BadWeight(weight, false))
		}
		if total += weight; weight > weights[likeliest] {
			likeliest = i
		}
	}
	if total == 0 {
		core.Throw(core.Errorf(core.Internal, "every outcome of a choice has a weight of 0"))
	}
	length := func(weight float64) uint64 { return uint64(weight / total * float64(Whole)) }
	slack := Whole // wraps around if rounding made the lengths too long, and the sum is still right
	for _, weight := range weights {
		slack -= length(weight)
	}
	low := uint64(0)
	for i, weight := range weights {
		high := low + length(weight)
		if i == likeliest {
			high += slack
		}
		intervals, low = append(intervals, Interval{low, high}), high
	}
	return intervals
}
