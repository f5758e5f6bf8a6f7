// Package background reads what a program already holds, for learning to start from.
//
// Learning reads only certain relations: those that no probability, network or cycle through
// negation reaches. Its functions throw.
package background

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// Uncertain marks the predicates that are not certain.
func Uncertain(program *logic.Program) []bool {
	marked, err := ground.Uncertain(program, program.Graph(nil))
	core.Check(err)
	return marked
}

// RequireCertain refuses the first of some predicates that is not certain.
func RequireCertain(program *logic.Program, preds ...logic.PredID) {
	uncertain := Uncertain(program)
	for _, id := range preds {
		if pred := program.Preds[id]; uncertain[id] {
			core.Throw(core.Errorf(core.Unsupported, "the rows of %s are not certain, so no example can be counted against them", pred).
				At(pred.Pos).Fix("learn the weights of such rules with trainable_rule"))
		}
	}
}

// Open returns an atom with a variable of its own in each column, and those variables.
func Open(program *logic.Program, id logic.PredID) (logic.Atom, []logic.Variable) {
	whole := datalog.WholeQuery(program, id)
	return whole.Atom, whole.Vars
}

// Read returns all the distinct rows of each predicate.
func Read(run *core.Run, dev device.Relational, program *logic.Program, preds ...logic.PredID) []*core.Table {
	rows, err := read(run, dev, program, preds)
	core.Check(err)
	return rows
}

// ReadFinite is Read, with nil for a predicate that is safe only when a query binds some of it.
func ReadFinite(run *core.Run, dev device.Relational, program *logic.Program, preds []logic.PredID) []*core.Table {
	rows, err := read(run, dev, program, preds)
	switch half := len(preds) / 2; {
	case err == nil:
		return rows
	case core.AsError(err).Code != core.Unsafe || len(preds) == 0:
		core.Throw(err)
	case half > 0:
		return append(ReadFinite(run, dev, program, preds[:half]), ReadFinite(run, dev, program, preds[half:])...)
	}
	return []*core.Table{nil}
}

func read(run *core.Run, dev device.Relational, program *logic.Program, preds []logic.PredID) ([]*core.Table, error) {
	if modal := program.FirstModal(); modal != nil {
		return nil, core.Errorf(core.Unsupported, "rules cannot be learned in a program with know or possible").At(modal.Pos).
			Fix("evaluate it first, and pass its answers as inputs")
	}
	asking := program.Derive()
	asking.Queries = nil
	for _, id := range preds {
		asking.Queries = append(asking.Queries, datalog.WholeQuery(program, id))
	}
	derived, err := datalog.Derive(run, dev, asking, nil)
	if err != nil {
		return nil, err
	}
	return derived.Answers, nil
}

// setRowBytes is what a row takes in a growing core.RowSet, for each of its values and once more.
const setRowBytes = 16

// Set returns the rows of some tables of one width. It stays charged until the run ends.
func Set(run *core.Run, tables ...*core.Table) *core.RowSet {
	var set core.RowSet
	var row []core.Value
	for _, table := range tables {
		run.Charge(setRowBytes * int64(len(table.Columns)+1) * int64(table.Rows))
		for i := range table.Rows {
			run.Poll()
			row = table.Row(row[:0], i)
			set.Add(row)
		}
	}
	return &set
}

// CheckExamples refuses examples of a predicate that teach nothing, or that no rule could satisfy.
func CheckExamples(run *core.Run, program *logic.Program, id logic.PredID, positives, negatives *core.Table) {
	pred := program.Preds[id]
	if positives.Rows == 0 {
		core.Throw(core.Errorf(core.Input, "there are no positive examples of %s", pred.Name).Fix("give at least one fact that the rule must derive"))
	}
	set := Set(run, positives)
	var row []core.Value
	for i := range negatives.Rows {
		run.Poll()
		row = negatives.Row(row[:0], i)
		if _, found := set.Find(row); found {
			core.Throw(core.Errorf(core.Input, "the examples contradict each other: %s is both positive and negative",
				program.Pool.FormatAtom(pred.Name, pred.Types, row)).Fix("remove it from one side"))
		}
	}
}
