package plan

import (
	"fmt"
	"strings"

	"pyxlog/gosrc/internal/logic"
)

// Format returns the plan on one line. An atom shows its set column in braces and the columns
// that it does not read as _, and "new" marks the one that reads only new rows.
func (j *Join) Format(program *logic.Program) string {
	var pipelines []string
	for i, p := range j.Pipelines {
		var steps []string
		for s := range p.Steps {
			text := j.formatStep(program, &p.Steps[s])
			if s == p.Witness {
				text = "once: " + text
			}
			steps = append(steps, text)
		}
		name := "helper"
		if i == len(j.Pipelines)-1 {
			name = program.Preds[j.Rule.Head.Pred].Name
		}
		head := j.formatAtom(program, name, j.Rule.Head.Pred, p.Head, WholeLayout(len(p.Head), p.Set))
		pipelines = append(pipelines, head+" <- "+strings.Join(steps, "; "))
	}
	text := strings.Join(pipelines, " | ")
	if j.Multiway {
		text = "multiway " + text
	}
	return text
}

func (j *Join) formatStep(program *logic.Program, s *JoinStep) string {
	switch s.Kind {
	case Scan:
		return "scan " + j.formatAccess(program, s.Access)
	case Probe:
		if s.Negated {
			return "lack " + j.formatAccess(program, s.Access)
		}
		return "probe " + j.formatAccess(program, s.Access)
	case Bind:
		var sets []string
		for _, a := range s.Within {
			sets = append(sets, j.formatAccess(program, a))
		}
		text := j.formatVar(s.Var) + " in " + strings.Join(sets, " & ")
		for _, a := range s.Without {
			text += " - " + j.formatAccess(program, a)
		}
		for _, test := range s.Tests {
			text += " if " + j.formatComputed(test)
		}
		return text
	case Screen:
		return "screen " + j.formatComputed(s.Literal)
	default:
		return j.formatComputed(s.Literal)
	}
}

func (j *Join) formatComputed(l *logic.Literal) string {
	name := "test"
	switch l.Kind {
	case logic.Assign:
		name = "assign"
	case logic.Call:
		name = l.Builtin.Name
	}
	if l.Negated {
		name = "not " + name
	}
	var vars []string
	for _, v := range l.Vars(nil) {
		vars = append(vars, j.formatVar(v))
	}
	return name + "(" + strings.Join(vars, ", ") + ")"
}

func (j *Join) formatAccess(program *logic.Program, a Access) string {
	if a.Literal == Helper {
		return j.formatAtom(program, "helper", 0, a.Args, a.Layout)
	}
	pred := j.Rule.Body[a.Literal].Pred
	name := program.Preds[pred].Name
	if a.Literal == j.First {
		name = "new " + name
	}
	return j.formatAtom(program, name, pred, a.Args, a.Layout)
}

// formatAtom takes the types of constants from pred. A helper has none.
func (j *Join) formatAtom(program *logic.Program, name string, pred logic.PredID, args []logic.Arg, layout Layout) string {
	text := func(column int) string {
		if args[column].IsVar() {
			return j.formatVar(args[column].Var)
		}
		for _, each := range j.Rule.Aggregations {
			if &args[column] == &j.Rule.Head.Args[each.Column] {
				return "aggregate"
			}
		}
		return program.Pool.Format(program.Preds[pred].Types[column], args[column].Value)
	}
	columns := make([]string, len(args))
	for column := range columns {
		columns[column] = "_"
	}
	for _, column := range layout.Keys {
		columns[column] = text(column)
	}
	if layout.Set != NoColumn {
		columns[layout.Set] = "{" + text(layout.Set) + "}"
	}
	return name + "(" + strings.Join(columns, ", ") + ")"
}

func (j *Join) formatVar(v logic.Var) string {
	if variable := j.Rule.Vars[v]; variable.Name != "" && !variable.Wildcard() {
		return variable.Name
	}
	return fmt.Sprintf("_%d", v)
}
