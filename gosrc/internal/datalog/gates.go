package datalog

import (
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// passGates evaluates a step in stages. Each brings the stratum to a fixpoint, and then fires
// the lowest gates that have been asked something new, whose answers are final by then.
func (e *engine) passGates(m *model, step *plan.Step) {
	added := m.scratch(&m.added)
	asked := make(relations, len(step.Gates)) // by gate: the rows that it has yet to fire for
	defer asked.release()
	due := make([]bool, len(step.Gates))

	e.fixpoint(step.Stratum, m.rows, nil)
	for i, gate := range step.Gates {
		if gate.Asks != plan.NoPred {
			asked[i] = retain(m.rows[gate.Asks])
		}
		due[i] = gate.Asks == plan.NoPred || size(asked[i]) > 0
	}
	for round := int64(1); ; round++ {
		level := -1
		for i, gate := range step.Gates {
			if due[i] && (level < 0 || gate.Level == level) {
				e.fire(m, gate, &asked[i])
				level, due[i] = gate.Level, false
			}
		}
		if level < 0 {
			return
		}
		countRound(step.Stratum, round)
		e.fixpoint(step.Stratum, m.rows, added)
		for i, gate := range step.Gates {
			if gate.Asks != plan.NoPred && size(added[gate.Asks]) > 0 {
				asked.set(logic.PredID(i), e.union(asked[i], added[gate.Asks]))
				due[i] = true
			}
		}
		for _, p := range step.Heads {
			added.set(p, nil)
		}
	}
}

// fire runs a gate on the rows asked of it, which it takes, and adds what comes out to m.rows and m.added.
func (e *engine) fire(m *model, gate *plan.Gate, asked *device.Relation) {
	head := gate.Stratum.Heads[0]
	before := m.rows[head]
	m.rows[head] = nil
	defer drop(before)
	if gate.Asks != plan.NoPred {
		all := m.rows[gate.Asks]
		m.rows[gate.Asks], *asked = *asked, nil
		defer m.rows.set(gate.Asks, all)
	}
	e.fixpoint(gate.Stratum, m.rows, nil)
	m.added.set(head, e.difference(m.rows[head], before))
	m.rows.set(head, e.union(before, m.added[head]))
}
