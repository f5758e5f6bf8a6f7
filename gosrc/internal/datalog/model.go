package datalog

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// model is the relations of a plan's predicates.
type model struct {
	plan     *plan.Plan
	rows     relations // the true rows
	possible relations // the true and the undefined rows; nil where none is undefined
	started  []bool    // whether the predicate has been given its stored rows
	retains  bool      // keep every relation, and not only the plan's results

	added relations // scratch for updates, empty between steps; made when first needed
	upper relations // the same, for the possible rows that a step reads
}

func newModel(p *plan.Plan) *model {
	n := len(p.Program.Preds)
	return &model{plan: p, rows: make(relations, n), possible: make(relations, n), started: make([]bool, n)}
}

// clone returns a model that shares m's relations. Like release, it takes nil.
func (m *model) clone() *model {
	if m == nil {
		return nil
	}
	return &model{plan: m.plan, rows: m.rows.clone(), possible: m.possible.clone(), started: slices.Clone(m.started), retains: m.retains}
}

func (m *model) release() {
	if m == nil {
		return
	}
	for _, each := range []relations{m.rows, m.possible, m.added, m.upper} {
		each.release()
	}
}

func (m *model) scratch(space *relations) relations {
	if *space == nil {
		*space = make(relations, len(m.rows))
	}
	return *space
}

func (m *model) types(p logic.PredID) []core.Type { return m.plan.Program.Preds[p].Types }

// atMost lends the rows of a predicate that are not false.
func (m *model) atMost(p logic.PredID) device.Relation {
	if m.possible[p] != nil {
		return m.possible[p]
	}
	return m.rows[p]
}

// start gives predicates their stored rows, unless they have had them.
func (e *engine) start(m *model, stored *store, preds []logic.PredID) {
	for _, p := range preds {
		switch source := m.plan.Sources[p]; {
		case m.started[p]:
		case source == plan.NoPred:
			m.rows.set(p, e.load(m.plan.Program.Preds[p].Facts))
		default:
			m.rows.set(p, retain(stored.get(e, source)))
		}
		m.started[p] = true
	}
}

// results lists the predicates that are read once every step is done.
func (m *model) results() []logic.PredID {
	results := slices.Concat(m.plan.Answers, slices.Concat(m.plan.Kept...))
	for _, violation := range m.plan.Violations {
		results = append(results, violation.Head.Pred)
	}
	return results
}

// evaluate fills an empty model.
func (e *engine) evaluate(m *model, stored *store) {
	steps, results := m.plan.Steps, m.results()
	lastUse := make([]int, len(m.rows))
	for i, step := range steps {
		for _, p := range step.Reads {
			lastUse[p] = i
		}
	}
	for _, p := range results {
		lastUse[p] = len(steps)
	}
	for i, step := range steps {
		e.compute(m, stored, step)
		for _, p := range step.Reads {
			if lastUse[p] == i && !m.retains {
				m.rows.set(p, nil)
				m.possible.set(p, nil)
			}
		}
	}
	e.start(m, stored, results)
}

// compute evaluates a step whose heads have not been started.
func (e *engine) compute(m *model, stored *store, step *plan.Step) {
	e.start(m, stored, step.Reads)
	e.start(m, stored, step.Heads)
	e.trace.begin(step)
	undecided := slices.ContainsFunc(step.Reads, func(p logic.PredID) bool { return m.possible[p] != nil })
	if undecided {
		e.refuseUndefinedSolutions(m, step)
	}
	switch {
	case len(step.Gates) > 0:
		e.passGates(m, step)
	case undecided || len(step.Shadows) > 0:
		e.alternate(m, step, undecided)
	default:
		e.fixpoint(step.Stratum, m.rows, nil)
	}
	e.trace.end(m)
}
