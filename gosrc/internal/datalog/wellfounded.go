package datalog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// patientRounds is how many alternations are tried before the rules are ground. Most cycles need fewer.
const patientRounds = 4

// alternate gives a step's heads their well-founded rows. The possible rows follow from the
// possible rows of what is matched and the true rows of what is negated, and the true rows
// the other way round. The true rows only grow, so when they stop, both are final.
// Unless the step is undecided, nothing that it reads has an undefined row.
func (e *engine) alternate(m *model, step *plan.Step, undecided bool) {
	upper := m.scratch(&m.upper)
	for _, p := range step.Reads {
		upper.set(p, retain(m.atMost(p)))
	}
	for round := int64(1); ; round++ {
		countRound(step.Stratum, round)
		known := total(m.rows, step.Heads)
		if undecided || step.Alternates {
			for _, p := range step.Heads {
				upper.set(p, retain(m.rows[p]))
			}
			e.assume(step, upper, m.rows)
		}
		e.assume(step, m.rows, upper)
		now := total(m.rows, step.Heads)
		if !step.Alternates || now == known || now == total(upper, step.Heads) {
			break
		}
		// Grounding may cost as much as the rounds so far, so trying it at most doubles their time.
		work := round * (total(upper, step.Heads) + total(upper, step.Reads))
		if round >= patientRounds && round&(round-1) == 0 && e.settle(m, step, upper, work) {
			break
		}
	}
	for _, p := range step.Heads {
		if size(upper[p]) > size(m.rows[p]) {
			m.possible.set(p, retain(upper[p]))
		}
		upper.set(p, nil)
	}
	for _, p := range step.Reads {
		upper.set(p, nil)
	}
}

// assume evaluates a step over rows, taking what it negates from opposite.
func (e *engine) assume(step *plan.Step, rows, opposite relations) {
	for _, shadow := range step.Shadows {
		rows.set(shadow.Name, retain(opposite[shadow.Pred]))
	}
	e.fixpoint(step.Stratum, rows, nil)
	for _, shadow := range step.Shadows {
		rows.set(shadow.Name, nil)
	}
}

func total(rows relations, preds []logic.PredID) (sum int64) {
	for _, p := range preds {
		sum += size(rows[p])
	}
	return sum
}

// refuseUndefinedSolutions throws if an aggregate of the step ranges over an undefined row.
func (e *engine) refuseUndefinedSolutions(m *model, step *plan.Step) {
	for _, stratum := range step.Strata() {
		for _, rule := range stratum.Rules {
			for i := range rule.Body {
				if l := &rule.Body[i]; len(rule.Aggregations) > 0 && l.Kind == logic.Match && m.possible[l.Pred] != nil {
					core.Throw(core.Errorf(core.Unsupported, "some solutions of this aggregate's body are undefined under the well-founded semantics").
						At(rule.Pos).Fix("aggregate only over rows that are true or false"))
				}
			}
		}
	}
}
