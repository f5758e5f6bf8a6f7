// Package count counts the models of a formula, in exact integers or with weights.
//
// The count of a formula is the product of the counts of its components: the parts
// that share no open variable. A component is counted by trying both values of a
// variable, and is remembered, because the same one turns up under many assignments.
// Package sat propagates, and learns from the conflicts. That search leaves no proof;
// a count that must have one comes from package circuit instead.
package count

import (
	"math/big"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

// maxVars keeps an exact count to a size that can be printed in seconds.
const maxVars = 1 << 24

// Problem is what to count.
type Problem struct {
	Formula *sat.Formula
	Vars    int // at least the formula's; the others are free
	Weights *Weights
	// Shown, unless it is nil, projects the count: what is counted is the assignments
	// to these variables that extend to a model.
	Shown []sat.Var
	// Certify asks for the count of a certified circuit, which cannot be projected.
	Certify bool
}

// Result is a count.
type Result struct {
	Satisfiable bool
	Models      *big.Int   // if there are no weights
	Weight      *big.Float // if there are
	Stats       Stats
}

// Stats counts the work done.
type Stats struct {
	sat.Stats
	Components, CacheHits int64
}

// algebra is the arithmetic of a count. Numbers are never changed once made.
type algebra[N any] struct {
	zero, one N
	add, mul  func(a, b N) N
	equal     func(a, b N) bool
	weight    func(sat.Lit) N
	bytes     func(N) int
}

func integers() algebra[*big.Int] {
	one := big.NewInt(1)
	return algebra[*big.Int]{
		zero: new(big.Int), one: one,
		add:    func(a, b *big.Int) *big.Int { return new(big.Int).Add(a, b) },
		mul:    func(a, b *big.Int) *big.Int { return new(big.Int).Mul(a, b) },
		equal:  func(a, b *big.Int) bool { return a.Cmp(b) == 0 },
		weight: func(sat.Lit) *big.Int { return one },
		bytes:  func(n *big.Int) int { return 32 + 8*cap(n.Bits()) },
	}
}

func reals(weights *Weights) algebra[*big.Float] {
	return algebra[*big.Float]{
		zero: newFloat(0), one: one, add: add, weight: weights.of,
		mul:   func(a, b *big.Float) *big.Float { return newFloat(0).Mul(a, b) },
		equal: func(a, b *big.Float) bool { return a.Cmp(b) == 0 },
		bytes: func(*big.Float) int { return 112 },
	}
}

// Count returns the number of models, or if there are weights, the sum over the models
// of the product of their literals' weights. "Unsatisfiable" has a checked proof.
func Count(run *core.Run, p Problem) Result {
	if p.Vars > maxVars {
		core.Throw(core.Errorf(core.CapacityExceeded, "models are counted over at most %d variables, not %d", maxVars, p.Vars).
			Fix("number the variables without gaps, and correct the header"))
	}
	if p.Certify && p.Shown != nil {
		core.Throw(core.Errorf(core.Unsupported, "a projected count cannot be certified").Fix("count without a certificate"))
	}
	p.Weights.check()
	var r Result
	r.Satisfiable = sat.Decide(run, p.Formula, nil, nil).Satisfiable
	if p.Weights.Any() {
		r.Weight = total(run, p, reals(p.Weights), &r)
	} else {
		r.Models = total(run, p, integers(), &r)
	}
	return r
}

func total[N comparable](run *core.Run, p Problem, numbers algebra[N], r *Result) N {
	if !r.Satisfiable {
		return numbers.zero
	}
	run.Charge(int64(9+numbers.bytes(numbers.one)) * int64(p.Vars))
	hidden := slices.Repeat([]bool{p.Shown != nil}, p.Vars)
	for _, v := range p.Shown {
		hidden[v] = false
	}
	var factors []N
	if p.Certify {
		factors = append(factors, certifiedCount(run, p.Formula, numbers))
	} else {
		factors = append(factors, search(run, p.Formula, hidden, numbers, &r.Stats))
	}
	for v := p.Formula.Vars; v < p.Vars; v++ {
		if run.Poll(); !hidden[v] {
			factors = append(factors, numbers.either(sat.Var(v)))
		}
	}
	return numbers.product(run, factors)
}

// either is the count of a variable that no clause constrains.
func (a *algebra[N]) either(v sat.Var) N { return a.add(a.weight(v.True()), a.weight(v.True().Not())) }

// product multiplies in a balanced tree, which keeps long products of integers from taking quadratic time.
func (a *algebra[N]) product(run *core.Run, factors []N) N {
	switch len(factors) {
	case 0:
		return a.one
	case 1:
		return factors[0]
	}
	run.Poll()
	half := len(factors) / 2
	return a.mul(a.product(run, factors[:half]), a.product(run, factors[half:]))
}
