package xlog

import (
	"context"
	"fmt"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/epistemic"
	"pyxlog/gosrc/internal/logic"
)

// evaluate answers a job's queries. For a program with modal literals it also says by which route, and why.
func (p *Program) evaluate(run *core.Run, job datalog.Job) (answers []datalog.Answer, route string, err error) {
	if job.Program.FirstModal() == nil {
		answers, err = datalog.Run(run, p.relational(), job)
		return answers, "", err
	}
	plan := epistemic.Dispatch(job.Program, false)
	outcome, err := plan.Run(run, p.device, job)
	if route = fmt.Sprintf("%s, because %s", plan.Route, plan.Reason); outcome.Size != "" {
		route += " (" + outcome.Size + ")"
	}
	return outcome.Answers, route, err
}

// WorldViews lists a program's world views. Calls from several goroutines take turns.
type WorldViews struct {
	Warnings []*Error

	program *Program
	turn    turn
	views   *epistemic.Views // nil once closed
	bytes   int64            // reserved in the program's budget
}

// WorldViews starts a listing. The program need have no modal literal, and need not be stratified.
// The listing counts against the memory budget until its end, or Close.
func (p *Program) WorldViews(ctx context.Context, options RunOptions) (listing *WorldViews, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		q := p.forked()
		run.AtEnd(func() {
			if listing == nil {
				q.logic.Pool.Release()
			}
		})
		job, err := q.job(run, options)
		if err != nil {
			return err
		}
		views, err := epistemic.ListViews(run, p.device, job)
		if err == nil {
			listing = &WorldViews{Warnings: run.Warnings(), program: q, turn: newTurn(), views: views, bytes: run.Keep()}
		}
		return err
	})
	return listing, err
}

// Next finds the next view, and returns the answers in it, or nil after the last. If it fails, it may be called again.
func (w *WorldViews) Next(ctx context.Context) (result *Result, err error) {
	err = w.program.call(ctx, func(run *core.Run) error {
		defer w.turn.take(ctx)()
		if w.views == nil {
			return nil
		}
		answers, found, err := w.views.Next(run)
		if found {
			result = &Result{Answers: w.program.answers(answers)}
		} else if err == nil {
			w.drop()
		}
		return err
	})
	return result, err
}

// Close ends the listing, and returns its memory to the budget.
func (w *WorldViews) Close() {
	defer w.turn.take(context.Background())()
	w.drop()
}

func (w *WorldViews) drop() {
	w.program.budget.Free(w.bytes)
	w.program.logic.Pool.Release()
	w.views, w.bytes = nil, 0
}

// incremental returns the Datalog program that a session keeps up to date. Where there is
// none with this one's answers, it is one that only stores rows.
func (p *Program) incremental() (program *logic.Program, storesOnly bool) {
	if p.logic.FirstModal() == nil {
		return p.logic, false
	}
	if flat, ok := epistemic.Dispatch(p.logic, false).Flat(); ok {
		return flat, false
	}
	program = p.logic.Derive()
	program.Rules, program.Constraints, program.Queries = nil, nil, nil
	return program, true
}

func (s *Session) evaluate(run *core.Run, limit int64) ([]datalog.Answer, error) {
	if s.storesOnly {
		return s.evaluateAfresh(run, s.program.logic.Queries, limit)
	}
	return s.inner.Evaluate(run, limit)
}

func (s *Session) export(run *core.Run, pred logic.PredID) (datalog.Answer, error) {
	if !s.storesOnly {
		return s.inner.Export(run, pred)
	}
	answers, err := s.evaluateAfresh(run, []*logic.Query{datalog.WholeQuery(s.program.logic, pred)}, -1)
	if err != nil {
		return datalog.Answer{}, err
	}
	return answers[0], nil
}

func (s *Session) evaluateAfresh(run *core.Run, queries []*logic.Query, limit int64) ([]datalog.Answer, error) {
	program := s.program.logic.Derive()
	program.Queries = queries
	for id, pred := range program.Preds {
		stored, err := s.inner.Export(run, logic.PredID(id))
		if err != nil {
			return nil, err
		}
		program.Preds[id] = new(*pred)
		program.Preds[id].Facts = stored.Rows
	}
	answers, _, err := s.program.evaluate(run, datalog.Job{Program: program, Limit: limit})
	return answers, err
}
