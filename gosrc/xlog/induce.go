package xlog

import (
	"context"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/induce/exact"
	"pyxlog/gosrc/internal/logic"
)

// InduceOptions are the arguments of InduceExact.
type InduceOptions struct {
	Head      string   `json:"head"`
	Relations []string `json:"relations"` // nil for every certain, finite, binary relation but the head
	Keep      int      `json:"keep"`      // the most bodies to return for each shape
	// ClosedWorld makes a negative of every other pair of constants of the head's types.
	ClosedWorld bool `json:"closed_world"`

	Positives, Negatives Facts   `json:"-"`
	Inputs               []Input `json:"-"`
}

// Induction is the best bodies of each shape, with their counts.
type Induction = exact.Result

// InduceExact scores every body of two binary atoms for a binary head. A body is read once,
// over the rows that the program has without it.
func (p *Program) InduceExact(ctx context.Context, options InduceOptions) (result *Induction, err error) {
	err = p.call(ctx, func(run *core.Run) (err error) {
		if options.Keep < 1 {
			return core.Errorf(core.Input, "at least one body must be kept for each shape, not %d", options.Keep)
		}
		p := p.forLearning(run, func(q *Program) logic.PredID { return q.binary(options.Head) }, options.Positives, options.Inputs)
		head := p.binary(options.Head)
		problem := exact.Problem{
			Head: options.Head, Keep: options.Keep, ClosedWorld: options.ClosedWorld,
			Positives: p.examples(run, head, options.Positives), Negatives: p.examples(run, head, options.Negatives),
		}
		background.CheckExamples(run, p.logic, head, problem.Positives, problem.Negatives)
		preds, tables := p.bodyRelations(run, head, options.Relations)
		for i, rows := range tables {
			if rows != nil {
				problem.Names, problem.Relations = append(problem.Names, p.logic.Preds[preds[i]].Name), append(problem.Relations, rows)
			}
		}
		if len(problem.Relations) == 0 {
			return core.Errorf(core.Input, "there is no candidate relation for %s", options.Head).Fix("give the program binary relations, and name at least one")
		}
		result, err = exact.Induce(run, p.device, problem)
		return err
	})
	return result, err
}

// binary returns the relation of two columns with a name.
func (p *Program) binary(name string) logic.PredID {
	ids := p.named([]string{name})
	at := slices.IndexFunc(ids, func(id logic.PredID) bool { return len(p.logic.Preds[id].Types) == 2 })
	if at < 0 {
		core.Throw(core.Errorf(core.Input, "exact induction takes binary relations, not %s", p.logic.Preds[ids[0]]).
			Fix("use a learnable rule for other arities"))
	}
	return ids[at]
}

func (p *Program) bodyRelations(run *core.Run, head logic.PredID, names []string) (preds []logic.PredID, tables []*core.Table) {
	if names != nil {
		for _, name := range names {
			if id := p.binary(name); !slices.Contains(preds, id) {
				preds = append(preds, id)
			}
		}
		background.RequireCertain(p.logic, preds...)
		return preds, background.Read(run, p.device, p.logic, preds...)
	}
	uncertain := background.Uncertain(p.logic)
	for i, pred := range p.logic.Preds {
		if id := logic.PredID(i); id != head && !pred.Hidden && !uncertain[id] && len(pred.Types) == 2 {
			preds = append(preds, id)
		}
	}
	return preds, background.ReadFinite(run, p.device, p.logic, preds)
}
