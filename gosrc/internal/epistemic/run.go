package epistemic

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/epistemic/views"
	"pyxlog/gosrc/internal/logic"
)

// Outcome is the answers of a program, and what finding them took.
type Outcome struct {
	Answers []datalog.Answer
	Size    string // of the search, for people; empty on the other routes
}

// Run answers the program's queries over all its world views. With none, every answer is
// empty and the run gets a warning. The job's own Program is ignored.
func (p *Plan) Run(run *core.Run, dev device.Relational, job datalog.Job) (outcome Outcome, err error) {
	defer core.Catch(&err)
	var violated core.Pos
	if p.Route == Search {
		if s := search(run, dev, withInputs(p.program, job.Inputs)); s.space != nil {
			return Outcome{s.answers(s.space.Extents(run), job.Limit), s.size()}, nil
		}
	} else if outcome.Answers, violated = p.relational(run, dev, job); violated.Source == nil {
		return outcome, nil
	}
	run.Warn(noView(violated))
	outcome.Answers = make([]datalog.Answer, len(p.program.Queries))
	for i, query := range p.program.Queries {
		outcome.Answers[i] = emptyAnswer(query)
	}
	return outcome, nil
}

func noView(pos core.Pos) *core.Error {
	return core.Errorf(core.ConstraintViolated, "the program has no world view").At(pos).
		Fix("a constraint or a cycle through not rules out every candidate, so no row holds")
}

func emptyAnswer(query *logic.Query) datalog.Answer {
	types := make([]core.Type, len(query.Columns))
	for i, v := range query.Columns {
		types[i] = query.Vars[v].Type
	}
	return datalog.Answer{Rows: core.NewTable(types), Undefined: core.NewTable(types)}
}

// relational runs a route other than the search. If a constraint's body is true, it returns that constraint's place.
func (p *Plan) relational(run *core.Run, dev device.Relational, job datalog.Job) ([]datalog.Answer, core.Pos) {
	program := p.program
	if components := p.greatest(); len(components) > 0 {
		program, job.Inputs = withInputs(program, job.Inputs), nil
		for _, component := range components {
			program = p.descend(run, dev, program, component)
		}
	}
	job.Program = p.flatten(program)
	job.Program.Constraints = nil
	for _, constraint := range program.Constraints {
		body := logic.WithoutModals(constraint.Body)
		job.Program.Queries = append(job.Program.Queries, define(job.Program, "constraint", nil, body, constraint.Vars, constraint.Pos))
	}
	answers := core.Must(datalog.Run(run, dev, job))
	answers, violations := answers[:len(program.Queries)], answers[len(program.Queries):]
	if i := slices.IndexFunc(violations, func(a datalog.Answer) bool { return a.Count > 0 }); i >= 0 {
		return nil, program.Constraints[i].Pos
	}
	return answers, core.Pos{}
}

// define adds the rule "name(columns) :- body" to a program, and returns the query for all its rows.
func define(program *logic.Program, name string, columns []logic.Var, body []logic.Literal, vars []logic.Variable, pos core.Pos) *logic.Query {
	head := logic.Atom{Pos: pos}
	var types []core.Type
	for _, v := range columns {
		head.Args, types = append(head.Args, logic.Arg{Var: v}), append(types, vars[v].Type)
	}
	head.Pred = program.AddPred(name, types)
	program.Rules = append(program.Rules, &logic.Rule{Head: head, Body: body, Vars: vars, Pos: pos})
	return &logic.Query{Text: name, Atom: head, Vars: vars, Columns: columns}
}

// withInputs returns a derived program that has the inputs among its facts.
func withInputs(program *logic.Program, inputs []datalog.Input) *logic.Program {
	program = program.Derive()
	for _, input := range inputs {
		program.Preds[input.Pred] = program.Preds[input.Pred].With(input.Rows, nil)
	}
	return program
}

// Views lists a program's world views one at a time. It is for one goroutine.
type Views struct {
	limit  int64
	only   []datalog.Answer // on a relational route: the one view, until it is taken
	solved *searched
	last   *views.Cursor // nil before the first
}

// ListViews starts listing the views of a job's program. The first is found at once, and each other when asked for.
func ListViews(run *core.Run, dev device.Relational, job datalog.Job) (v *Views, err error) {
	defer core.Catch(&err)
	v = &Views{limit: job.Limit}
	var violated core.Pos
	if p := Dispatch(job.Program, true); p.Route != Search {
		v.only, violated = p.relational(run, dev, job)
	} else if s := search(run, dev, withInputs(job.Program, job.Inputs)); s.space != nil {
		v.solved = s
	}
	if v.only == nil && v.solved == nil {
		run.Warn(noView(violated))
	}
	return v, nil
}

// Next returns the answers in the next view, or false after the last. If it fails, it may be called again.
func (v *Views) Next(run *core.Run) (answers []datalog.Answer, found bool, err error) {
	defer core.Catch(&err)
	switch {
	case v.solved == nil:
		answers, v.only = v.only, nil
		return answers, answers != nil, nil
	case v.last == nil:
		v.last = v.solved.space.First()
	default:
		if v.last = v.last.Next(run); v.last == nil {
			v.solved = nil
			return nil, false, nil
		}
	}
	return v.solved.answers(v.last.Extents, v.limit), true, nil
}
