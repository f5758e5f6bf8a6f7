package xlog

import (
	"errors"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/tables"
)

// Column is the values of one column.
type Column = tables.Column

// Input is rows for a relation, from a file or from memory.
type Input struct {
	Relation string
	Path     string
	Reader   io.Reader // if set, it is read instead of Path, which then only names it
	Header   string    // of a text file: "auto", "yes" or "no"
	Columns  []Column
	Rows     int         // how many rows Columns has
	Arrow    *ArrowTable // if set, it is read instead of Columns

	brief bool // its rows are dropped before the call returns, so they need no copy
}

// briefly marks inputs whose rows go straight to the device.
func briefly(inputs ...Input) []Input {
	inputs = slices.Clone(inputs)
	for i := range inputs {
		inputs[i].brief = true
	}
	return inputs
}

// loaded is an input, read and converted to its predicate's types.
type loaded struct {
	pred          logic.PredID
	rows          *core.Table
	probabilities []float64 // by row, if the input has a column "prob"
}

// loadAll reads inputs, several at once. The rows share no memory with them, and stay charged to run.
func (p *Program) loadAll(run *core.Run, inputs []Input) (all []loaded, err error) {
	defer core.Catch(&err)
	candidates := make([][]logic.PredID, len(inputs))
	for i, input := range inputs {
		if candidates[i] = p.logic.Named(input.Relation); len(candidates[i]) == 0 {
			return nil, p.unknownInput(input.Relation)
		}
	}
	var fileBytes atomic.Int64
	preds := make([]logic.PredID, len(inputs))
	results := tables.Load(run, len(inputs), func(i int) (tables.Source, tables.Schema) {
		source, file := p.open(run, inputs[i])
		fileBytes.Add(file.Bytes())
		preds[i] = p.chooseArity(candidates[i], source)
		pred := p.logic.Preds[preds[i]]
		return source, tables.Schema{
			Relation: pred.Name, Names: pred.Columns, Types: pred.Types,
			Pool: p.logic.Pool, ParseTerm: p.termParser(pred), Borrow: inputs[i].brief,
		}
	})
	run.Release(fileBytes.Load())
	for i, result := range results {
		all = append(all, loaded{preds[i], result.Rows, result.Probabilities})
	}
	return all, nil
}

func (p *Program) termParser(pred *logic.Pred) func(column int, text string) (core.Value, error) {
	return func(column int, text string) (core.Value, error) {
		if pred.Shapes == nil {
			return analysis.ParseTerm(p.logic, text, nil)
		}
		return analysis.ParseTerm(p.logic, text, pred.Shapes[column])
	}
}

// open returns an input's source, and its file if it has one.
func (p *Program) open(run *core.Run, input Input) (tables.Source, tables.File) {
	if input.Arrow != nil {
		return tables.FromArrow(input.Arrow), tables.File{}
	}
	if input.Path == "" && input.Reader == nil {
		return tables.FromColumns(p.onHost(run, input.Columns), input.Rows), tables.File{}
	}
	var header tables.Header
	headers := []tables.Header{tables.DetectHeader, tables.HasHeader, tables.NoHeader}
	if err := choose(&header, "header", input.Header, []string{"auto", "yes", "no"}, headers); err != nil {
		core.Throw(err)
	}
	var file tables.File
	if kept, ok := p.preread.LoadAndDelete(input.Path); ok {
		file = kept.(tables.File)
		run.Charge(file.Bytes())
	} else if input.Reader != nil {
		file = tables.ReadStream(run, input.Path, input.Reader)
	} else {
		file = tables.ReadFile(run, input.Path)
	}
	return file.Source(run, header), file
}

// chooseArity picks among the predicates of one name.
func (p *Program) chooseArity(candidates []logic.PredID, source tables.Source) logic.PredID {
	if len(candidates) == 1 {
		return candidates[0]
	}
	arity := source.Arity()
	var names []string
	for _, id := range candidates {
		if len(p.logic.Preds[id].Types) == arity {
			return id
		}
		names = append(names, p.logic.Preds[id].String())
	}
	core.Throw(core.Errorf(core.Input, "an input with %d columns is for none of %s", arity, strings.Join(names, ", ")).
		Fix("give it exactly the columns of one of them"))
	return 0
}

func (p *Program) unknownInput(name string) error {
	var names []string
	for _, relation := range p.Relations() {
		names = append(names, relation.Name)
	}
	err := core.Errorf(core.UnknownPredicate, "there is an input for %s, but the program has no such relation", name)
	return err.Fix("%s", core.Suggest(name, names, "declare it with pred, or use it in a rule"))
}

// inputSchemas gives undeclared relations the types of their inputs.
type inputSchemas struct {
	run      *core.Run
	program  *Program
	mismatch error // set if an input was passed over for its number of columns
}

func (s *inputSchemas) types(name string, arity int) ([]core.Type, bool) {
	var all []core.Type
	found := false
	for _, input := range s.program.options.Inputs {
		if input.Relation != name {
			continue
		}
		source, file := s.program.open(s.run, input)
		if file.Once {
			s.program.preread.Store(input.Path, file)
		}
		types, ok := source.Types(s.run, arity)
		s.run.Release(file.Bytes())
		if !ok {
			err := core.Errorf(core.Input, "the input for %s has %d columns, but the program uses %s/%d", name, source.Arity(), name, arity).
				Fix("declare %s with column names, and they are selected from the header", name)
			err.Place.File, s.mismatch = input.Path, err
		} else {
			all, found = widen(all, types), true
		}
	}
	return all, found
}

// widen returns types that hold the rows of two inputs, as far as any do.
func widen(before, types []core.Type) []core.Type {
	for i, t := range before {
		switch {
		case t == types[i]:
		case !t.Numeric() || !types[i].Numeric():
			types[i] = max(t, types[i], core.Symbol)
		case t.Float() || types[i].Float():
			types[i] = core.F64
		case t == core.U64 || types[i] == core.U64:
			types[i] = core.U64
		default:
			types[i] = core.I64
		}
	}
	return types
}

// explain replaces "unknown predicate" by its cause, if that is an input of another arity.
func (s *inputSchemas) explain(err error) error {
	if failure, ok := errors.AsType[*Error](err); ok && failure.Code == core.UnknownPredicate && s.mismatch != nil {
		return s.mismatch
	}
	return err
}

// Relation describes a predicate that can be queried or given an input.
type Relation struct {
	Name    string
	Arity   int
	Defined bool // the program has a fact, a rule or a choice for it
}

// Relations lists the program's public predicates.
func (p *Program) Relations() []Relation {
	derived := make([]bool, len(p.logic.Preds))
	for _, rule := range p.logic.Rules {
		derived[rule.Head.Pred] = true
	}
	for _, choice := range p.logic.Choices {
		for _, head := range choice.Heads {
			derived[head.Atom.Pred] = true
		}
	}
	var relations []Relation
	for id, pred := range p.logic.Preds {
		if !pred.Hidden {
			relations = append(relations, Relation{pred.Name, len(pred.Types), derived[id] || pred.Facts != nil || pred.Chances != nil})
		}
	}
	return relations
}
