package datalog

import (
	"time"

	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/plan"
)

// Trace records how a plan was evaluated. A nil Trace records nothing.
type Trace struct {
	Plan  *plan.Plan
	Steps []StepTrace
	began time.Time
}

// StepTrace is the record of one step.
type StepTrace struct {
	Step    *plan.Step
	Rows    []int64 // for each of the step's heads
	Rounds  int64
	Method  string
	Elapsed time.Duration
}

func (t *Trace) begin(step *plan.Step) {
	if t != nil {
		t.Steps, t.began = append(t.Steps, StepTrace{Step: step}), time.Now()
	}
}

func (t *Trace) record(result *device.StratumResult) {
	if t != nil {
		last := &t.Steps[len(t.Steps)-1]
		last.Rounds += result.Rounds
		if last.Method == "" {
			last.Method = result.Method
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
