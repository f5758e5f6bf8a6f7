// Package joint finds the best labelling of variables under tables of allowed labels.
//
// The variables fall into components that share no constraint. A small one is
// enumerated, and any other is eliminated one variable at a time along a tree
// decomposition. Both are exact: a component that is too wide is refused.
package joint

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Table is one set of allowed tuples, and the tuples of variables that must each take one of them.
type Table struct {
	Arity   int
	Scopes  []int64 // rows of Arity variables
	Allowed []int64 // rows of Arity labels
}

// Problem is a score for each variable and label, and the constraints.
type Problem struct {
	Labels int
	Scores []float64
	Tables []Table
	// MaxWidth is the most variables that one table of the dynamic program may range over.
	MaxWidth int
}

// Solution is the best labelling, with the totals of all those that the constraints allow.
type Solution struct {
	Labels []int64
	device.Totals
}

// Solve solves a problem on a device.
func Solve(run *core.Run, dev device.Labeller, problem Problem) (solution *Solution, err error) {
	defer core.Catch(&err)
	if err := problem.validate(); err != nil {
		return nil, err
	}
	job := schedule(run, problem)
	labelling, err := dev.Label(run, job)
	if err != nil {
		return nil, err
	}
	solution = &Solution{labelling.Labels, device.Totals{RunnerUp: math.Inf(-1)}}
	for i, totals := range labelling.Totals {
		if math.IsInf(totals.Best, -1) {
			return nil, core.Errorf(core.ConstraintViolated, "no labelling meets the constraints on variable %d and those tied to it",
				job.Vars[job.Steps[job.Components[i+1]-1].Vars]).Fix("allow more tuples, or raise the scores that are -inf")
		}
		solution.Totals = solution.Times(totals)
	}
	return solution, nil
}

// maxScore keeps the total of any number of scores finite.
const maxScore = 1e290

func (p Problem) validate() error {
	if p.Labels < 1 || len(p.Scores)%p.Labels != 0 {
		return core.Errorf(core.Input, "the scores have %d labels", p.Labels).Fix("give a row for each variable, with at least one label")
	}
	for i, score := range p.Scores {
		if !(math.Abs(score) <= maxScore || math.IsInf(score, -1)) {
			return core.Errorf(core.Input, "variable %d has the score %v for label %d", i/p.Labels, score, i%p.Labels).
				Fix("give a number within ±%g, or -inf to forbid a label", maxScore)
		}
	}
	for _, table := range p.Tables {
		if table.Arity < 1 || len(table.Scopes)%table.Arity != 0 || len(table.Allowed)%table.Arity != 0 {
			return core.Errorf(core.Input, "a constraint has %d variables", table.Arity).Fix("give at least one, and a label for each in every tuple")
		}
		if err := within("variable", table.Scopes, len(p.Scores)/p.Labels); err != nil {
			return err
		}
		if err := within("label", table.Allowed, p.Labels); err != nil {
			return err
		}
	}
	return nil
}

func within(what string, numbers []int64, count int) error {
	for _, n := range numbers {
		if n < 0 || n >= int64(count) {
			return core.Errorf(core.Input, "a constraint names %s %d, but the scores have %d", what, n, count).Fix("number each %s from 0", what)
		}
	}
	return nil
}
