package circuit

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// ErrEntangled is the outcome of a question whose separable atoms cost far more together than
// apart: one circuit would have to tell their joint values apart. Ask for fewer at a time.
var ErrEntangled = core.Errorf(core.Internal, "the queries need a circuit each")

const (
	// patience is how many times the work for one atom a search for all of them gets, if its
	// end is not in sight. Probing adds that fraction to a search that ends after all.
	patience = 16
	// margin is how many times cheaper the atoms must look apart, if a search is sure to end.
	// A few samples can miss the costly atoms of a Bayesian network by far.
	margin = 64
	// trifle is work, about a hundredth of a second, within which nothing is gained by probing.
	trifle = 1 << 20
	// samples is how many atoms are tried alone.
	samples = 3
	// ruleWork and gateWork are what it costs to set up a search, in the units of its
	// steps, for each rule of the program and for each gate and input of the formula.
	ruleWork, gateWork = 16, 24
)

// probes forecasts what the separable atoms of a race would cost apart, by solving a few of them
// alone. They get a fixed share of the race's work, so the forecast is the same in every run.
type probes struct {
	whole   *race
	waiting []prop.Atom
	current *race
	spent   int64 // by the costliest that has ended
	failed  bool
}

func newProbes(whole *race) *probes {
	p := &probes{whole: whole}
	if n := whole.question.Separable; n > 1 {
		for i := range samples { // evenly spread, from the last
			p.waiting = append(p.waiting, whole.question.Asked[n-1-i*n/samples])
		}
		p.waiting = slices.Compact(p.waiting)
	}
	p.failed = len(p.waiting) == 0
	return p
}

// allowance is the most that an atom may cost alone, for the whole race to be given up now.
func (p *probes) allowance() int64 {
	r := p.whole
	switch {
	case r.lost():
		return r.work / samples
	case r.work < trifle:
		return 0
	}
	bound := feasible
	for _, e := range r.entrants {
		bound = min(bound, e.Bound)
	}
	if bound == feasible {
		return r.work / patience
	}
	end := max(r.work, int64(math.Exp2(float64(bound))))
	return min(r.work, end/margin) / int64(max(patience, r.question.Separable))
}

// cheaper reports whether each sample has been solved within the allowance.
func (p *probes) cheaper() bool {
	if p.whole.lost() {
		p.whole.close()
	}
	allowance := p.allowance() - ruleWork*int64(len(p.whole.question.Program.Rules))
	for !p.failed && p.spent < allowance {
		if p.current == nil && len(p.waiting) == 0 {
			return true
		}
		p.step()
	}
	return false
}

// step gives the current sample a lap.
func (p *probes) step() {
	if p.current == nil {
		alone := *p.whole.question
		alone.Asked, alone.Separable = slices.Concat(p.waiting[:1], alone.Asked[alone.Separable:]), 0
		p.current, p.waiting = &race{account: p.whole.account.Branch(), question: &alone}, p.waiting[1:]
	}
	r, solved := p.current, false
	p.failed = !r.attempt(func() { solved = r.advance() }) || !solved && r.lost()
	if p.spent = max(p.spent, r.work+gateWork*int64(r.size)); solved || p.failed {
		p.close()
	}
}

func (p *probes) close() {
	if p.current != nil {
		p.current.close()
		p.current.account.Close()
		p.current = nil
	}
}
