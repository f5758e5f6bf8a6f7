package count

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

const (
	// precision is the bits of a weighted count, of which rounding spoils a few.
	precision = 128
	// maxExponent bounds the sum of the weights' binary exponents, so that no product
	// of weights leaves the range of a big.Float.
	maxExponent    = 1 << 29
	bytesPerWeight = 256
)

// Weights gives literals their weights. The zero value gives none, which asks for a plain count.
//
// A literal whose opposite has the weight w, and that has none itself, has 1-w.
type Weights struct {
	// Halves gives 1/2 to both literals of a variable without a weight, as Cachet does. Otherwise they have 1.
	Halves bool

	given     map[sat.Lit]weight
	exponents int64
}

type weight struct {
	value *big.Float
	place core.Place
}

func newFloat(x float64) *big.Float { return new(big.Float).SetPrec(precision).SetFloat64(x) }

// ParseWeight reads a finite decimal number, or a fraction of two.
func ParseWeight(text string) (*big.Float, bool) {
	above, below, isFraction := strings.Cut(text, "/")
	value, ok := parseDecimal(above)
	if !ok || !isFraction {
		return value, ok
	}
	divisor, ok := parseDecimal(below)
	if !ok || divisor.Sign() == 0 {
		return nil, false
	}
	return value.Quo(value, divisor), true
}

func parseDecimal(text string) (*big.Float, bool) {
	const maxPower = 10_000_000 // of ten; well inside a big.Float, even after a division
	if i := strings.IndexAny(text, "eEpP"); i >= 0 {
		if power, err := strconv.Atoi(text[i+1:]); err != nil || power < -maxPower || power > maxPower {
			return nil, false
		}
	}
	value, _, err := big.ParseFloat(text, 10, precision, big.ToNearestEven)
	return value, err == nil && !value.IsInf()
}

// Any reports whether a literal has been given a weight.
func (w *Weights) Any() bool { return len(w.given) > 0 }

// Set gives a literal its weight. The place is where that was said, for diagnostics.
func (w *Weights) Set(run *core.Run, lit sat.Lit, value *big.Float, place core.Place) error {
	var err *core.Error
	exponent := int64(value.MantExp(nil))
	if old, ok := w.given[lit]; ok && old.value.Cmp(value) != 0 {
		err = core.Errorf(core.Input, "literal %d has two different weights", lit.DIMACS()).Fix("keep one")
	} else if w.exponents += max(exponent, -exponent); w.exponents > maxExponent {
		err = core.Errorf(core.CapacityExceeded, "the weights span more than 2^29 binary digits").Fix("scale them towards 1")
	}
	if err != nil {
		err.Place = place
		return err
	}
	if run.Charge(bytesPerWeight); w.given == nil {
		w.given = map[sat.Lit]weight{}
	}
	w.given[lit] = weight{value, place}
	return nil
}

// check throws if a weight has no opposite and is not a probability.
func (w *Weights) check() {
	for _, lit := range slices.Sorted(maps.Keys(w.given)) {
		given := w.given[lit]
		if _, paired := w.given[lit.Not()]; !paired && (given.value.Sign() < 0 || given.value.Cmp(newFloat(1)) > 0) {
			err := core.Errorf(core.Input, "literal %d has no weight, and that of %d is not between 0 and 1", lit.Not().DIMACS(), lit.DIMACS())
			err.Place = given.place
			core.Throw(err.Fix("give both literals a weight"))
		}
	}
}

var half, one = newFloat(0.5), newFloat(1)

// of returns a literal's weight, which must not be changed.
func (w *Weights) of(lit sat.Lit) *big.Float {
	if given, ok := w.given[lit]; ok {
		return given.value
	}
	if opposite, ok := w.given[lit.Not()]; ok {
		return add(one, new(big.Float).Neg(opposite.value))
	}
	if w.Halves {
		return half
	}
	return one
}

// add returns a+b. A term too small to matter is skipped, for big.Float would spell out the zeros between them.
func add(a, b *big.Float) *big.Float {
	if a.Sign() != 0 && b.Sign() != 0 {
		if gap := a.MantExp(nil) - b.MantExp(nil); gap > 2*precision {
			return a
		} else if gap < -2*precision {
			return b
		}
	}
	return newFloat(0).Add(a, b)
}

// Log10 returns the logarithm of x's magnitude, which is -Inf for 0.
func Log10(x *big.Float) float64 {
	var mantissa big.Float
	exponent := x.MantExp(&mantissa)
	m, _ := mantissa.Float64()
	return math.Log10(math.Abs(m)) + float64(exponent)*math.Log10(2)
}

// Scientific writes x with 17 significant digits, quickly whatever its exponent.
func Scientific(x *big.Float) string {
	if x.Sign() == 0 {
		return "0.0000000000000000e+00"
	}
	power := int(Log10(x))
	scale, _, _ := big.ParseFloat(fmt.Sprintf("1e%d", -power), 10, precision, big.ToNearestEven) // always well formed
	digits, rest, _ := strings.Cut(scale.Mul(scale, x).Text('e', 16), "e")
	more, _ := strconv.Atoi(rest)
	return fmt.Sprintf("%se%+03d", digits, power+more)
}
