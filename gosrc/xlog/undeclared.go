package xlog

import (
	"slices"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Before a rule is learned, nothing in the source ties its head to the relations of its body,
// or need even name them. These functions give them the types that the rule will. They throw.

// forLearning returns the program with the inputs among its facts, and with types that let rules
// for a head be built. Predicates keep their numbers, and inputs with new names add more.
func (p *Program) forLearning(run *core.Run, head func(*Program) logic.PredID, positives Facts, inputs []Input) *Program {
	q := p.over(p.logic.Derive())
	for _, input := range inputs {
		q.declare(run, input)
	}
	wanted := q.wantedTypes(run, head(q), positives)
	declared := q.logic.Preds[len(p.logic.Preds):]
	for _, pred := range declared {
		pred.Types = wanted[pred.String()]
	}
	if slices.ContainsFunc(p.logic.Preds, func(pred *logic.Pred) bool {
		types, free := wanted[pred.String()]
		return free && !slices.Equal(types, pred.Types)
	}) {
		q.logic = p.recheck(run, wanted)
		q.logic.Preds = append(q.logic.Preds, declared...)
	}
	return q.withInputs(run, inputs)
}

// declare adds a relation for an input whose name is new. The program must be the caller's own.
func (p *Program) declare(run *core.Run, input Input) {
	if len(p.logic.Named(input.Relation)) > 0 {
		return
	}
	if string(core.AppendSymbol(nil, input.Relation)) != input.Relation {
		core.Throw(core.Errorf(core.Input, "%q cannot be the name of a relation", input.Relation).
			Fix("start it with a lower-case letter, and use only letters, digits and _"))
	}
	id := p.logic.AddPred(input.Relation, p.typesOf(run, input))
	p.logic.Preds[id].Hidden = false
}

// typesOf returns the types that an input's columns have by themselves.
func (p *Program) typesOf(run *core.Run, input Input) []core.Type {
	source, file := p.open(run, input)
	defer run.Release(file.Bytes())
	if file.Once {
		p.preread.Store(input.Path, file)
	}
	types, _ := source.Types(run, source.Arity())
	return types
}

// wantedTypes returns types for the undeclared relations that no rule derives, by name and arity.
// A head that nothing types takes its examples'. Its integers take the type that the settled relations
// have most, and so do those of a relation that no rule reads, whose type can change no answer.
func (p *Program) wantedTypes(run *core.Run, head logic.PredID, positives Facts) map[string][]core.Type {
	reads, read := p.logic.Graph(nil).Reads, map[logic.PredID]bool{}
	for _, id := range slices.Concat(reads...) {
		read[id] = true
	}
	wanted, votes := map[string][]core.Type{}, map[core.Type]int{}
	var free [][]core.Type
	for i, pred := range p.logic.Preds {
		id, types := logic.PredID(i), slices.Clone(pred.Types)
		stored := !pred.Declared && !pred.Hidden && len(reads[id]) == 0
		open := id == head && !pred.Declared && pred.Facts == nil && (stored || slices.Contains(types, core.Term))
		if open {
			types = p.kindsOf(run, head, positives)
		}
		if stored || open {
			wanted[pred.String()] = types
		}
		if open || stored && !read[id] {
			free = append(free, types)
			continue
		}
		for _, t := range types {
			if votes[t]++; id == head {
				votes[t] += headVotes
			}
		}
	}
	unifyIntegers(free, votes)
	return wanted
}

// headVotes outweighs all other columns together.
const headVotes = 1 << 30

// unifyIntegers gives each integer column the type with the most votes, or with none, the type of a literal.
func unifyIntegers(relations [][]core.Type, votes map[core.Type]int) {
	integer := slices.MaxFunc([]core.Type{core.I64, core.U64, core.I32, core.U32}, func(a, b core.Type) int { return votes[a] - votes[b] })
	for _, types := range relations {
		for i, t := range types {
			if t.Integer() {
				types[i] = integer
			}
		}
	}
}

// kindsOf returns the types that examples have by themselves, or if they cannot tell, those of their relation.
func (p *Program) kindsOf(run *core.Run, id logic.PredID, examples Facts) (types []core.Type) {
	if len(examples.Atoms) == 0 {
		if examples.Table != nil {
			types = p.typesOf(run, *examples.Table)
		}
		if len(types) != len(p.logic.Preds[id].Types) {
			return slices.Clone(p.logic.Preds[id].Types)
		}
		return types
	}
	program, pred := p.logic.Derive(), *p.logic.Preds[id]
	pred.Types, program.Preds[id] = slices.Repeat([]core.Type{core.Term}, len(pred.Types)), &pred
	for _, term := range p.over(program).examples(run, id, Facts{Atoms: examples.Atoms[:1]}).Row(nil, 0) {
		t, _, _ := p.logic.Pool.Scalar(term)
		types = append(types, t)
	}
	return types
}

// recheck types the source again, with preferences. If they cannot be met, the types stay as they were.
func (p *Program) recheck(run *core.Run, wanted map[string][]core.Type) *logic.Program {
	program, err := analysis.Check(run, []byte(p.logic.Main.Text), analysis.Options{
		Name: p.options.Name, Dialect: p.options.Dialect, ModulePaths: p.options.ModulePaths,
		Inputs: func(name string, arity int) ([]core.Type, bool) {
			types, found := wanted[(&logic.Pred{Name: name, Types: make([]core.Type, arity)}).String()]
			return types, found
		},
	})
	if err == nil {
		run.AtEnd(program.Pool.Release)
	}
	run.Poll()
	if err != nil || len(program.Preds) != len(p.logic.Preds) {
		return p.logic.Derive()
	}
	program.Settings = p.logic.Settings
	return program
}
