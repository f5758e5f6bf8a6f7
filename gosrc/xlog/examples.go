package xlog

import (
	"slices"
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Facts are ground facts of one relation: atoms as source text, and then the rows of a table.
type Facts struct {
	Atoms []string
	Table *Input // nil for none; its Relation is not read
}

// The functions below throw, and so belong inside Program.call.

// over returns a program with other logic, on the same device and budget.
func (p *Program) over(program *logic.Program) *Program {
	q := &Program{logic: program, options: p.options, device: p.device, budget: p.budget, preread: p.preread}
	q.inference = sync.OnceValue(q.newEngine)
	return q
}

// withInputs returns a program whose facts include the inputs.
func (p *Program) withInputs(run *core.Run, inputs []Input) *Program {
	program := p.logic.Derive()
	for _, each := range core.Must(p.loadAll(run, inputs)) {
		program.Preds[each.pred] = program.Preds[each.pred].With(each.rows, each.probabilities)
	}
	return p.over(program)
}

// named returns the relations with these names, of any arity. It is nil for nil.
func (p *Program) named(names []string) []logic.PredID {
	if names == nil {
		return nil
	}
	ids := []logic.PredID{}
	for _, name := range names {
		found := p.logic.Named(name)
		if len(found) == 0 {
			var known []string
			for _, relation := range p.Relations() {
				known = append(known, relation.Name)
			}
			core.Throw(core.Errorf(core.UnknownPredicate, "unknown relation %s", name).
				Fix("%s", core.Suggest(name, known, "declare it with pred, or give it facts")))
		}
		if !slices.Contains(ids, found[0]) {
			ids = append(ids, found...)
		}
	}
	return ids
}

// example reads one ground atom.
func (p *Program) example(text string) (logic.PredID, []core.Value) {
	query := core.Must(p.parseAtom(text))
	if len(query.Vars) > 0 {
		core.Throw(core.Errorf(core.Input, "the example %.80s has a variable", text).Fix("write a ground atom, and quote a symbol that starts with a capital"))
	}
	var row []core.Value
	for _, arg := range query.Atom.Args {
		row = append(row, arg.Value)
	}
	return query.Atom.Pred, row
}

// examples reads facts of a relation, in their order.
func (p *Program) examples(run *core.Run, id logic.PredID, examples Facts) *core.Table {
	pred := p.logic.Preds[id]
	check := func(got logic.PredID) {
		if got != id {
			core.Throw(core.Errorf(core.Input, "there is an example of %s, and the rule to learn is for %s", p.logic.Preds[got], pred).
				Fix("give only facts of the head"))
		}
	}
	rows := core.NewTable(pred.Types)
	for _, text := range examples.Atoms {
		run.Poll()
		got, row := p.example(text)
		check(got)
		rows.Append(row)
	}
	if examples.Table == nil {
		return rows
	}
	input := *examples.Table
	input.Relation = pred.Name
	table := core.Must(p.certainInputs(run, []Input{input}))[0]
	check(table.Pred)
	return core.Concatenate(rows, table.Rows)
}
