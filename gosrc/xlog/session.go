package xlog

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/logic"
)

// Session keeps rows for a program between calls, with what follows from them and their
// indexes, all within the program's memory budget. A call that fails changes nothing.
// Calls from several goroutines take turns.
//
// Once Evaluate has succeeded, Insert and Delete bring the derived rows up to date and check
// the constraints. Put, Remove and Clear leave that to the next Evaluate.
type Session struct {
	program *Program
	turn    turn
	inner   *datalog.Session // nil once closed
	// storesOnly says that inner has no rules, and each evaluation starts afresh from its rows.
	storesOnly bool
}

// Delta counts what an Insert or a Delete did.
type Delta struct {
	Inserted    int64 `json:"inserted_rows"` // that were not stored before
	Deleted     int64 `json:"deleted_rows"`  // that were
	Incremental int   `json:"incremental_strata"`
	Recomputed  int   `json:"recomputed_strata"`
	Unchanged   int   `json:"unchanged_strata"`
}

// NewSession returns a session that holds the program's facts. The caller must Close it.
func (p *Program) NewSession() (session *Session, err error) {
	defer core.Catch(&err)
	core.Check(p.checkCertain())
	p = p.forked()
	program, storesOnly := p.incremental()
	return &Session{program: p, turn: newTurn(), inner: datalog.NewSession(p.relational(), program), storesOnly: storesOnly}, nil
}

// Close returns the session's memory to the budget. Tables that it gave out stay valid.
func (s *Session) Close() {
	defer s.turn.take(context.Background())()
	if s.inner != nil {
		s.inner.Close()
		s.program.logic.Pool.Release()
		s.inner = nil
	}
}

// call runs do when it is its turn, and returns its warnings.
func (s *Session) call(ctx context.Context, do func(run *core.Run) error) (warnings []*Error, err error) {
	err = s.program.call(ctx, func(run *core.Run) error {
		defer s.turn.take(ctx)()
		if s.inner == nil {
			return core.Errorf(core.Input, "the session is closed").Fix("start another")
		}
		defer func() { warnings = run.Warnings() }()
		return do(run)
	})
	return warnings, err
}

// Update is what a change to the stored rows returns.
type Update struct {
	Delta    Delta // as Session.Delta just after the call
	Warnings []*Error
}

// Put replaces the rows stored for a relation by its facts in the program and an input.
func (s *Session) Put(ctx context.Context, input Input) (Update, error) {
	return s.store(ctx, input, (*datalog.Session).Put)
}

// Insert stores more rows.
func (s *Session) Insert(ctx context.Context, input Input) (Update, error) {
	return s.store(ctx, input, (*datalog.Session).Insert)
}

// Delete removes stored rows, the program's own facts included. A row that a rule derives stays.
func (s *Session) Delete(ctx context.Context, input Input) (Update, error) {
	return s.store(ctx, input, (*datalog.Session).Delete)
}

func (s *Session) store(ctx context.Context, input Input, apply func(*datalog.Session, *core.Run, datalog.Input) error) (update Update, err error) {
	update.Warnings, err = s.call(ctx, func(run *core.Run) error {
		if resident, _ := s.program.residentInputs(run, []Input{input}); resident != nil {
			return apply(s.inner, run, resident[0])
		}
		inputs, err := s.program.certainInputs(run, briefly(input))
		if err == nil {
			err = apply(s.inner, run, inputs[0])
		}
		update.Delta = Delta(s.inner.Delta())
		return err
	})
	return update, err
}

// Remove leaves a relation with just its facts in the program. It is named "edge", or "edge/2" if that is needed.
func (s *Session) Remove(ctx context.Context, relation string) error {
	p, err := s.program.relation(relation)
	if err != nil {
		return err
	}
	return s.reset(ctx, []logic.PredID{p})
}

// Clear is Remove for every relation.
func (s *Session) Clear(ctx context.Context) error {
	all := make([]logic.PredID, len(s.program.logic.Preds))
	for p := range all {
		all[p] = logic.PredID(p)
	}
	return s.reset(ctx, all)
}

func (s *Session) reset(ctx context.Context, preds []logic.PredID) error {
	_, err := s.call(ctx, func(*core.Run) error {
		s.inner.Reset(preds)
		return nil
	})
	return err
}

// Evaluate answers the program's queries, with at most limit rows each unless that is nil.
func (s *Session) Evaluate(ctx context.Context, limit *int64) (*Result, error) {
	return s.result(ctx, func(run *core.Run) ([]Answer, error) {
		s.program.warnOfUnlearned(run)
		answers, err := s.evaluate(run, rowLimit(limit))
		return s.program.answers(answers), err
	})
}

// Export returns one answer, with all the rows of a relation, stored or derived. It is named as for Remove.
func (s *Session) Export(ctx context.Context, relation string) (*Result, error) {
	p, err := s.program.relation(relation)
	if err != nil {
		return nil, err
	}
	return s.result(ctx, func(run *core.Run) ([]Answer, error) {
		answer, err := s.export(run, p)
		return []Answer{s.program.answer(datalog.WholeQuery(s.program.logic, p), answer)}, err
	})
}

func (s *Session) result(ctx context.Context, ask func(*core.Run) ([]Answer, error)) (*Result, error) {
	var result Result
	warnings, err := s.call(ctx, func(run *core.Run) (err error) {
		result.Answers, err = ask(run)
		return err
	})
	if err != nil {
		return nil, err
	}
	result.Warnings = warnings
	return &result, nil
}

// Delta returns the counts of the last Insert or Delete that succeeded.
func (s *Session) Delta(ctx context.Context) (delta Delta, err error) {
	_, err = s.call(ctx, func(*core.Run) error {
		delta = Delta(s.inner.Delta())
		return nil
	})
	return delta, err
}

// relation finds the predicate that "name" or "name/arity" stands for.
func (p *Program) relation(text string) (logic.PredID, error) {
	name, arity, exact := strings.Cut(text, "/")
	found := slices.DeleteFunc(p.logic.Named(name), func(id logic.PredID) bool {
		return exact && strconv.Itoa(len(p.logic.Preds[id].Types)) != arity
	})
	switch len(found) {
	case 1:
		return found[0], nil
	case 0:
		var names []string
		for _, relation := range p.Relations() {
			names = append(names, relation.Name)
		}
		return 0, core.Errorf(core.UnknownPredicate, "the program has no relation %s", text).
			Fix("%s", core.Suggest(name, names, "name one of its public predicates"))
	default:
		return 0, core.Errorf(core.Input, "several predicates are named %s", name).Fix("add the arity, as in %s", p.logic.Preds[found[0]])
	}
}
