package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/events"
)

type (
	// EventTable has a row for each entity and time.
	EventTable = events.Table
	// EventColumn is a relation, a number or a detector's output for each of those rows.
	EventColumn = events.Column
	// EventHead is "holds", "initiated" or "terminated".
	EventHead = events.Head
	// EventBody is a conjunction of literals over the columns.
	EventBody = events.Body
	// EventRules are the bodies of one head, crisp or weighted.
	EventRules = events.Rules
	// EventFolding says how to divide the rows.
	EventFolding = events.Folding
	// EventSettings describe the rule language, the search and its gates.
	EventSettings = events.Settings
	// EventOutcome is the clauses that a search found, and why it stopped.
	EventOutcome = events.Outcome
	// EventWeights are the logits of some clauses, and their optimizer's state.
	EventWeights = events.Weights
	// EventSchedule says how to train them.
	EventSchedule = events.Schedule
)

// Timeline learns event rules from a table, and applies them to it. Of the options it reads Threads and MemoryMB.
type Timeline struct {
	Table   *EventTable
	Options Options
}

func onTimeline[T any](ctx context.Context, t Timeline, job func(*core.Run) T) (result T, err error) {
	run := core.NewRun(ctx, newBudget(t.Options.MemoryMB, "cpu"), t.Options.Threads)
	defer run.End()
	defer core.Catch(&err)
	return job(run), nil
}

// Folds returns each row's fold.
func (t Timeline) Folds(ctx context.Context, folding EventFolding) ([]int32, error) {
	return onTimeline(ctx, t, func(run *core.Run) []int32 { return events.Folds(run, t.Table, folding) })
}

// Induce learns crisp clauses for a head by sequential covering.
func (t Timeline) Induce(ctx context.Context, head EventHead, settings EventSettings) (*EventOutcome, error) {
	return onTimeline(ctx, t, func(run *core.Run) *EventOutcome { return events.Induce(run, t.Table, head, settings) })
}

// Pool returns the bodies that pass the gate, best first.
func (t Timeline) Pool(ctx context.Context, head EventHead, settings EventSettings) (*EventOutcome, error) {
	return onTimeline(ctx, t, func(run *core.Run) *EventOutcome { return events.Pool(run, t.Table, head, settings) })
}

// Weigh trains weights in place. For one pass it returns each batch's error before the step on it.
func (t Timeline) Weigh(ctx context.Context, head EventHead, bodies []EventBody, weights *EventWeights, schedule EventSchedule) ([]float64, error) {
	return onTimeline(ctx, t, func(run *core.Run) []float64 { return events.Weigh(run, t.Table, head, bodies, weights, schedule) })
}

// Scores returns the noisy-OR of some rules for each row.
func (t Timeline) Scores(ctx context.Context, rules EventRules) ([]float64, error) {
	return onTimeline(ctx, t, func(run *core.Run) []float64 { return events.Scores(run, t.Table, rules) })
}

// Predict says where the fluent holds, with inertia.
func (t Timeline) Predict(ctx context.Context, theory map[EventHead]EventRules) ([]bool, error) {
	return onTimeline(ctx, t, func(run *core.Run) []bool { return events.Predict(run, t.Table, theory) })
}

// Witnesses returns each row's role for a head (1, 0, or -1 if it is left out), and for each
// row and body, whether the body holds there if its untrained detectors do.
func (t Timeline) Witnesses(ctx context.Context, head EventHead, bodies []EventBody) (roles []int8, covered []bool, err error) {
	covered, err = onTimeline(ctx, t, func(run *core.Run) []bool {
		roles, covered = events.Witnesses(run, t.Table, head, bodies)
		return covered
	})
	return roles, covered, err
}
