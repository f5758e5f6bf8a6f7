package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/epistemic"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// EvidenceFor returns one of the program's world views, counted from 0, as evidence for a
// probabilistic program. It covers the uncertain atoms of that program whose predicate this
// one has too: those that the view knows are true, and those that it finds impossible are false.
func (p *Program) EvidenceFor(ctx context.Context, target *Program, inputs []Input, view int) (evidence map[string]bool, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		p := p.forCall(run)
		job, err := p.job(run, RunOptions{Inputs: inputs})
		if err != nil {
			return err
		}
		job.Program = p.logic.Derive()
		var theirs []*logic.Query
		if job.Program.Queries, theirs, err = sharedPredicates(p.logic, target.logic); err != nil {
			return err
		}
		answers, err := p.viewNumbered(run, job, view)
		if err != nil {
			return err
		}
		atoms, err := target.inference().Atoms(run, theirs)
		if err != nil {
			return err
		}
		known, undefined := map[string]bool{}, map[string]bool{}
		for i, answer := range answers {
			pred := p.logic.Preds[job.Program.Queries[i].Atom.Pred]
			p.addAtoms(known, pred, answer.Rows)
			p.addAtoms(undefined, pred, answer.Undefined)
		}
		evidence = map[string]bool{}
		for _, atom := range atoms {
			if !undefined[atom] {
				evidence[atom] = known[atom]
			}
		}
		return nil
	})
	return evidence, err
}

// sharedPredicates returns the whole queries, in each program, for the predicates that both have and the second finds uncertain.
func sharedPredicates(modal, probabilistic *logic.Program) (ours, theirs []*logic.Query, err error) {
	uncertain, err := ground.Uncertain(probabilistic, probabilistic.Graph(nil))
	if err != nil {
		return nil, nil, err
	}
	for id, pred := range probabilistic.Preds {
		for _, same := range modal.Named(pred.Name) {
			if uncertain[id] && !pred.Hidden && len(modal.Preds[same].Types) == len(pred.Types) {
				ours, theirs = append(ours, datalog.WholeQuery(modal, same)), append(theirs, datalog.WholeQuery(probabilistic, logic.PredID(id)))
			}
		}
	}
	return ours, theirs, nil
}

func (p *Program) viewNumbered(run *core.Run, job datalog.Job, view int) ([]datalog.Answer, error) {
	if view < 0 {
		return nil, core.Errorf(core.Input, "there is no world view %d", view).Fix("views count from 0")
	}
	views, err := epistemic.ListViews(run, p.device, job)
	if err != nil {
		return nil, err
	}
	for i := 0; ; i++ {
		switch answers, found, err := views.Next(run); {
		case err != nil || found && i == view:
			return answers, err
		case !found && i == 0:
			return nil, core.Errorf(core.InconsistentEvidence, "the program has no world view to condition on").
				Fix("correct the facts or loosen the constraints that rule out every candidate")
		case !found:
			return nil, core.Errorf(core.Input, "there is no world view %d", view).Fix("the program has %d, counted from 0", i)
		}
	}
}

func (p *Program) addAtoms(atoms map[string]bool, pred *logic.Pred, rows *core.Table) {
	for row := range rows.Rows {
		atoms[p.logic.Pool.FormatAtom(pred.Name, pred.Types, rows.Row(nil, row))] = true
	}
}
