package datalog

import (
	"time"

	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/plan"
)

// Trace records how a plan was evaluated. A nil Trace records nothing.
type Trace struct {
	WithJoins bool // set beforehand, to have the plans of joins recorded
	Plan      *plan.Plan
	Steps     []StepTrace
	began     time.Time
	seen      map[string]bool // the current step's Joins
}

// StepTrace is the record of one step.
type StepTrace struct {
	Step    *plan.Step
	Rows    []int64 // for each of the step's heads
	Rounds  int64
	Method  string
	Joins   []string
	Elapsed time.Duration
}

func (t *Trace) begin(step *plan.Step) {
	if t != nil {
		t.Steps, t.began = append(t.Steps, StepTrace{Step: step}), time.Now()
		if t.WithJoins {
			t.seen = map[string]bool{}
		}
	}
}

func (t *Trace) record(result *device.StratumResult) {
	if t != nil {
		last := &t.Steps[len(t.Steps)-1]
		last.Rounds += result.Rounds
		if last.Method == "" {
			last.Method = result.Method
		}
		for _, join := range result.Plans {
			if !t.seen[join] {
				t.seen[join], last.Joins = true, append(last.Joins, join)
			}
		}
	}
}

func (t *Trace) end(m *model) {
	if t != nil {
		last := &t.Steps[len(t.Steps)-1]
		last.Elapsed = time.Since(t.began)
		for _, p := range last.Step.Heads {
			last.Rows = append(last.Rows, size(m.rows[p]))
		}
	}
}
