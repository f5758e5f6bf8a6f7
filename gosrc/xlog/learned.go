package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prob"
)

// Learnable is one entry of the table of learned probabilities.
type Learnable = prob.Learnable

// Learnables returns that table. For each clause with a t(p) head, it has an entry for each
// head and then one for picking none.
func (p *Program) Learnables() ([]Learnable, error) { return p.inference().Learnables() }

// SetLearned gives every entry of that table a new probability. No circuit is rebuilt.
func (p *Program) SetLearned(probabilities []float64) error {
	return p.inference().SetLearned(probabilities)
}

// Examples is a batch of partly observed worlds. Their log-likelihood is the sum over the
// lanes of count times log-probability.
type Examples struct {
	Batch
	Counts []float64 // by lane
	First  []int32   // by lane: the first example that it belongs to
}

// Observe prepares examples, which share their circuits whatever they observe. Each is a
// list of 2i where the ground atom atoms[i] is true, and 2i+1 where it is not.
func (p *Program) Observe(ctx context.Context, atoms []string, examples [][]int32) (observed *Examples, err error) {
	err = p.call(ctx, func(run *core.Run) (err error) {
		p.checkTrainable(run)
		queries := make([]*logic.Query, len(atoms))
		for i, text := range atoms {
			run.Poll()
			if queries[i], err = p.parseAtom(text); err != nil {
				return err
			}
		}
		found, err := p.inference().Observe(run, queries, examples)
		if err == nil {
			observed = &Examples{Batch{found.Requests, found.Lanes, found.Lanes, run.Warnings(), p, found.Batch}, found.Counts, found.First}
		}
		return err
	})
	return observed, err
}
