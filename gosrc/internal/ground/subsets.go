package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// stretch is the integers from first to last. A set of integers is ascending stretches that do not touch.
type stretch struct{ first, last int64 }

// subsetSums returns the sums of all subsets of some positive weights, which it sorts.
// Small weights come first, so that sums without gaps stay one stretch throughout.
func subsetSums(run *core.Run, a *aggregate, weights []int64) []stretch {
	slices.Sort(weights)
	sums := []stretch{{0, 0}}
	var next []stretch
	var charged int64
	defer func() { run.Release(charged) }()
	for _, weight := range weights {
		run.Poll()
		if bytes := 64 * int64(len(sums)); bytes > charged { // two sets of twice the length
			run.Charge(bytes - charged)
			charged = bytes
		}
		sums, next = uniteShifted(next[:0], sums, weight), sums
		var size int64
		for _, each := range sums {
			size += each.last - each.first + 1
		}
		a.limit(int(size))
	}
	return sums
}

// uniteShifted appends to an empty set the numbers of another, with and without a positive shift.
func uniteShifted(union, set []stretch, shift int64) []stretch {
	for plain, shifted := set, set; len(shifted) > 0; {
		next := stretch{shifted[0].first + shift, shifted[0].last + shift}
		if len(plain) > 0 && plain[0].first < next.first {
			next, plain = plain[0], plain[1:]
		} else {
			shifted = shifted[1:]
		}
		if n := len(union) - 1; n >= 0 && next.first <= union[n].last+1 {
			union[n].last = max(union[n].last, next.last)
		} else {
			union = append(union, next)
		}
	}
	return union
}

// without returns a set less one number.
func without(set []stretch, n int64) (rest []stretch) {
	for _, each := range set {
		if each.first < n {
			rest = append(rest, stretch{each.first, min(each.last, n-1)})
		}
		if each.last > n {
			rest = append(rest, stretch{max(each.first, n+1), each.last})
		}
	}
	return rest
}

// meet reports whether two sets have a number in common.
func meet(x, y []stretch) bool {
	for len(x) > 0 && len(y) > 0 {
		switch {
		case x[0].last < y[0].first:
			x = x[1:]
		case y[0].last < x[0].first:
			y = y[1:]
		default:
			return true
		}
	}
	return false
}
