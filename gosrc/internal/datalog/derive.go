// Package datalog answers queries over deterministic programs.
//
// It walks a plan's steps in order, and a device does the work of each. Once a step is
// done its heads are complete for all that is asked of them. Relations never change, so
// an update builds a new model beside the old one, and a failure leaves the old one whole.
package datalog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// Derivation is the rows that a program's queries made the engine derive.
type Derivation struct {
	// Answers has a table for each of the program's Queries, with the query's Columns.
	Answers []*core.Table
	// Kept has a table for each predicate asked to be kept: every row that was derived
	// for it, under any demand. Each is a true row, and with an answer or a kept row come
	// all the rows of kept predicates that take part in any derivation of it, or that a
	// Demand literal of such a derivation asks for.
	Kept []*core.Table
}

// Derive evaluates a program for its Queries, and is how the other routes ground.
// The program's Facts are its only input; its choices and constraints are ignored.
// Rows come in an order that does not depend on the thread count. A row that is
// undefined under the well-founded semantics is left out.
func Derive(run *core.Run, dev device.Relational, program *logic.Program, keep []logic.PredID) (*Derivation, error) {
	return (*Trace)(nil).Derive(run, dev, program, keep)
}

// Derive is the function of that name, and records the evaluation.
func (t *Trace) Derive(run *core.Run, dev device.Relational, program *logic.Program, keep []logic.PredID) (result *Derivation, err error) {
	defer core.Catch(&err)
	e := engine{run: run, dev: dev, trace: t}
	stored := factsOf(program)
	defer stored.release()
	m := newModel(e.plan(plan.Request{Program: program, Sizes: stored.sizes(), Keep: keep}))
	defer m.release()
	if t != nil {
		t.Plan = m.plan
	}
	e.evaluate(m, stored)

	result = &Derivation{}
	for _, p := range m.plan.Answers {
		result.Answers = append(result.Answers, e.read(m.rows[p], m.types(p), nil, -1))
	}
	for i, holders := range m.plan.Kept {
		result.Kept = append(result.Kept, e.readUnion(m, holders, m.types(keep[i])))
	}
	return result, nil
}

func (e *engine) readUnion(m *model, holders []logic.PredID, types []core.Type) *core.Table {
	all := make(relations, 1)
	defer all.release()
	for _, p := range holders {
		all.set(0, e.union(all[0], m.rows[p]))
	}
	return e.read(all[0], types, nil, -1)
}
