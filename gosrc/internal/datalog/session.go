package datalog

import (
	"cmp"
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// Session keeps a program's stored rows, and what follows from them, between calls.
// A call that fails changes nothing. It is not safe for concurrent use.
//
// Until Evaluate has succeeded there is nothing derived to keep up, so rows can be
// loaded in any order. After it, Insert and Delete bring the derived rows up to date and
// check the constraints, while Put and Reset go back to the state before.
type Session struct {
	dev     device.Relational
	program *logic.Program
	stored  *store
	model   *model // nil until Evaluate
	delta   Delta
}

// Delta counts what the last Insert or Delete did.
type Delta struct {
	Inserted, Deleted int64 // stored rows that were really new, or really there
	// Steps of the plan that were extended from the new rows, evaluated again, or left alone.
	Incremental, Recomputed, Unchanged int
}

// NewSession returns a session that holds the program's facts. The caller must Close it.
func NewSession(dev device.Relational, program *logic.Program) *Session {
	return &Session{dev: dev, program: program, stored: factsOf(program)}
}

// Close releases the session's relations.
func (s *Session) Close() { s.adopt(factsOf(s.program), nil) }

// Delta returns the counts of the last Insert or Delete that succeeded.
func (s *Session) Delta() Delta { return s.delta }

// adopt makes a store and a model the session's own.
func (s *Session) adopt(stored *store, m *model) {
	s.stored.release()
	s.model.release()
	s.stored, s.model = stored, m
}

// transact lets do change a copy of the store and fill a model, and keeps both unless it throws.
func (s *Session) transact(run *core.Run, do func(e *engine, stored *store, next **model)) (err error) {
	defer core.Catch(&err)
	var next *model
	stored, done := s.stored.clone(), false
	defer func() {
		if done {
			s.adopt(stored, next)
		} else {
			stored.release()
			next.release()
		}
	}()
	do(&engine{run: run, dev: s.dev}, stored, &next)
	done = true
	return nil
}

// Put gives a predicate its facts in the program and the rows of an input, in place of what was stored for it.
func (s *Session) Put(run *core.Run, input Input) error {
	return s.transact(run, func(e *engine, stored *store, _ **model) {
		stored.reset(s.program, input.Pred)
		stored.add(input)
		stored.get(e, input.Pred)
	})
}

// Reset leaves predicates with just their facts in the program.
func (s *Session) Reset(preds []logic.PredID) {
	stored := s.stored.clone()
	for _, p := range preds {
		stored.reset(s.program, p)
	}
	s.adopt(stored, nil)
}

// Insert adds stored rows.
func (s *Session) Insert(run *core.Run, input Input) error { return s.update(run, input, false) }

// Delete removes stored rows, the program's facts included. A row that rules derive stays.
func (s *Session) Delete(run *core.Run, input Input) error { return s.update(run, input, true) }

func (s *Session) update(run *core.Run, input Input, deleting bool) error {
	var delta Delta
	err := s.transact(run, func(e *engine, stored *store, next **model) {
		p, rows := input.Pred, e.load(input.Rows)
		defer drop(rows)
		before := size(stored.get(e, p))
		var fresh device.Relation
		if deleting {
			stored.loaded.set(p, e.difference(stored.loaded[p], rows))
			delta.Deleted = before - size(stored.loaded[p])
		} else {
			fresh = e.difference(rows, stored.loaded[p])
			defer drop(fresh)
			stored.loaded.set(p, e.union(stored.loaded[p], fresh))
			delta.Inserted = size(fresh)
		}
		switch {
		case s.model == nil:
		case before == 0 && size(fresh) > 0 && s.derives(p): // the plan counted on there being none
			s.derive(e, stored, next)
			delta.Recomputed = len((*next).plan.Steps)
		default:
			*next = s.model.clone()
			e.maintain(*next, stored, change{p, fresh, delta.Deleted > 0}, &delta)
			e.checkConstraints(*next)
		}
	})
	if err == nil {
		s.delta = delta
	}
	return err
}

func (s *Session) derives(p logic.PredID) bool {
	return slices.ContainsFunc(s.program.Rules, func(rule *logic.Rule) bool { return rule.Head.Pred == p })
}

// derive plans the program, evaluates it into next, and checks its constraints.
func (s *Session) derive(e *engine, stored *store, next **model) {
	*next = newModel(e.plan(plan.Request{Program: s.program, Sizes: stored.sizes(), Constraints: true}))
	(*next).retains = true
	e.evaluate(*next, stored)
	e.checkConstraints(*next)
}

// Evaluate answers the program's queries, with at most limit rows each unless that is negative.
func (s *Session) Evaluate(run *core.Run, limit int64) (answers []Answer, err error) {
	err = s.transact(run, func(e *engine, stored *store, next **model) {
		if *next = s.model.clone(); *next == nil {
			s.derive(e, stored, next)
		}
		answers = e.answers(*next, limit)
	})
	return answers, err
}

// Export returns all the rows of a predicate. If the queries did not need them all, they are derived for this call.
func (s *Session) Export(run *core.Run, p logic.PredID) (answer Answer, err error) {
	defer core.Catch(&err)
	e := &engine{run: run, dev: s.dev}
	if s.model != nil && slices.ContainsFunc(s.model.plan.Steps, func(step *plan.Step) bool { return slices.Contains(step.Heads, p) }) {
		return e.answer(s.model, p, -1), nil
	}
	program, stored := *s.program, s.stored.clone()
	defer stored.release()
	program.Queries = []*logic.Query{WholeQuery(s.program, p)}
	m := newModel(e.plan(plan.Request{Program: &program, Sizes: stored.sizes()}))
	defer m.release()
	e.evaluate(m, stored)
	return e.answers(m, -1)[0], nil
}

// WholeQuery returns the query for every row of a predicate. Its variables have the names of the columns, or else c0, c1 and so on.
func WholeQuery(program *logic.Program, p logic.PredID) *logic.Query {
	pred := program.Preds[p]
	query := &logic.Query{Atom: logic.Atom{Pred: p, Pos: pred.Pos}}
	for i, t := range pred.Types {
		query.Vars = append(query.Vars, logic.Variable{Name: cmp.Or(pred.Columns[i], fmt.Sprint("c", i)), Type: t})
		query.Atom.Args = append(query.Atom.Args, logic.Arg{Var: logic.Var(i)})
		query.Columns = append(query.Columns, logic.Var(i))
	}
	query.Text = pred.String()
	return query
}
