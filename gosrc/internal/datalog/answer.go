package datalog

import (
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// Answer is the answer to one query. Its tables are sorted, and may hold only the first rows.
type Answer struct {
	Count, UndefinedCount int64
	Rows, Undefined       *core.Table
}

// Job is a program to run once.
type Job struct {
	Program *logic.Program
	Inputs  []Input
	Limit   int64 // the most rows to read for each query; negative for all
	// Expected is as in plan.Request.
	Expected map[string]int64
	Trace    *Trace // nil, or where to record the evaluation
}

// Run checks a program's constraints and answers its queries.
func Run(run *core.Run, dev device.Relational, job Job) (answers []Answer, err error) {
	defer core.Catch(&err)
	e := engine{run: run, dev: dev, trace: job.Trace}
	stored := factsOf(job.Program)
	defer stored.release()
	for _, input := range job.Inputs {
		stored.add(input)
	}
	m := newModel(e.plan(plan.Request{Program: job.Program, Sizes: stored.sizes(), Expected: job.Expected, Constraints: true}))
	defer m.release()
	if job.Trace != nil {
		job.Trace.Plan = m.plan
	}
	e.evaluate(m, stored)
	e.checkConstraints(m)
	return e.answers(m, job.Limit), nil
}

func (e *engine) answers(m *model, limit int64) []Answer {
	answers := make([]Answer, len(m.plan.Answers))
	for i, p := range m.plan.Answers {
		answers[i] = e.answer(m, p, limit)
	}
	return answers
}

func (e *engine) answer(m *model, p logic.PredID, limit int64) Answer {
	undefined := e.difference(m.possible[p], m.rows[p])
	defer drop(undefined)
	pool := m.plan.Program.Pool
	return Answer{
		Count: size(m.rows[p]), Rows: e.export(m.rows[p], m.types(p), pool, limit),
		UndefinedCount: size(undefined), Undefined: e.read(undefined, m.types(p), pool, limit),
	}
}

func (e *engine) export(rel device.Relation, types []core.Type, pool *core.Pool, limit int64) *core.Table {
	if exporter, ok := e.dev.(device.Exporter); ok && size(rel) > 0 && limit != 0 {
		return core.Must(exporter.Export(e.run, rel, pool, limit))
	}
	return e.read(rel, types, pool, limit)
}

// checkConstraints throws for the first constraint whose body is true, and shows its least solution.
func (e *engine) checkConstraints(m *model) {
	pool := m.plan.Program.Pool
	for _, rule := range m.plan.Violations {
		p := rule.Head.Pred
		if size(m.rows[p]) == 0 {
			continue
		}
		witness := e.read(m.rows[p], m.types(p), pool, 1).Row(nil, 0)
		bindings := make([]string, len(witness))
		for i, arg := range rule.Head.Args {
			variable := rule.Vars[arg.Var]
			bindings[i] = variable.Name + " = " + pool.Brief(variable.Type, witness[i])
		}
		message := "a constraint is violated"
		if len(bindings) > 0 {
			message += " by " + strings.Join(bindings, ", ")
		}
		core.Throw(core.Errorf(core.ConstraintViolated, "%s", message).At(rule.Pos).
			Fix("correct the rows that satisfy its body, or loosen the constraint"))
	}
}
