package xlog

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Before a rule is learned, nothing in the source ties its head to the relations of its body,
// or need even name them. These functions give them the types that the rule will. They throw.

// declaring returns a program that also has a relation for each input whose name is new.
func (p *Program) declaring(run *core.Run, inputs []Input) *Program {
	q := p.over(p.logic.Derive())
	for _, input := range inputs {
		if len(q.logic.Named(input.Relation)) > 0 {
			continue
		}
		if string(core.AppendSymbol(nil, input.Relation)) != input.Relation {
			core.Throw(core.Errorf(core.Input, "%q cannot be the name of a relation", input.Relation).
				Fix("start it with a lower-case letter, and use only letters, digits and _"))
		}
		id := q.logic.AddPred(input.Relation, q.likeOthers(q.typesOf(run, input)))
		q.logic.Preds[id].Hidden, q.logic.Preds[id].Facts = false, core.NewTable(q.logic.Preds[id].Types)
	}
	return q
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

// likeOthers turns each type of number into the commonest of its kind among the stored relations' columns.
func (p *Program) likeOthers(types []core.Type) []core.Type {
	uses := map[core.Type]int{}
	for _, pred := range p.logic.Preds {
		if !pred.Hidden && (pred.Declared || pred.Facts != nil) {
			for _, t := range pred.Types {
				uses[t]++
			}
		}
	}
	for i, kind := range types {
		for t := range core.Term {
			if (t.Integer() && kind.Integer() || t.Float() && kind.Float()) && uses[t] > uses[types[i]] {
				types[i] = t
			}
		}
	}
	return types
}

// typedBy takes the types of a head from its examples, if the program says nothing of it but its arity.
func (p *Program) typedBy(run *core.Run, id logic.PredID, examples Examples) *Program {
	head := p.logic.Preds[id]
	undefined := slices.Contains(p.Relations(), Relation{Name: head.Name, Arity: len(head.Types)})
	read := slices.ContainsFunc(p.logic.Graph(nil).Reads, func(reads []logic.PredID) bool { return slices.Contains(reads, id) })
	if head.Declared || !undefined || read {
		return p
	}
	var types []core.Type
	if len(examples.Atoms) > 0 {
		terms := p.retyped(id, slices.Repeat([]core.Type{core.Term}, len(head.Types)))
		for _, term := range terms.examples(run, id, Examples{Atoms: examples.Atoms[:1]}).Row(nil, 0) {
			t, _, _ := p.logic.Pool.Scalar(term)
			types = append(types, t)
		}
	} else if examples.Table != nil {
		types = p.typesOf(run, *examples.Table)
	}
	if len(types) != len(head.Types) {
		return p
	}
	return p.retyped(id, p.likeOthers(types))
}

func (p *Program) retyped(id logic.PredID, types []core.Type) *Program {
	program, pred := p.logic.Derive(), *p.logic.Preds[id]
	pred.Types, program.Preds[id] = types, &pred
	return p.over(program)
}
