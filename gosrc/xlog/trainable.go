package xlog

import (
	"context"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/trainable"
	"pyxlog/gosrc/internal/logic"
)

// RuleGate is one more condition of a trainable rule: that a network's lone label holds for a row.
type RuleGate = trainable.Gate

// TrainableOptions are the arguments of LowerTrainables.
type TrainableOptions struct {
	Examples []string   `json:"examples"` // ground atoms
	Rows     int        `json:"rows"`     // so many more: head(0), head(1) and so on, for the head that train(...) names
	Gates    []RuleGate `json:"gates"`
	Inputs   []Input    `json:"-"`
}

// TrainableRule is one trainable_rule statement.
type TrainableRule struct {
	ID      string  `json:"id"`
	Weight  float64 `json:"weight"`  // a logit
	Network string  `json:"network"` // whose output for the input 0 is the rule's probability
}

// Lowered is a program in which the trainable rules hold.
type Lowered struct {
	Program *Program
	Rules   []TrainableRule
	Goal    string   // the relation that holds for an example's number when the example does
	Atoms   []string // the examples, each written in the standard way
}

// LowerTrainables makes the trainable rules ordinary ones, whose weights and gates are networks.
func (p *Program) LowerTrainables(ctx context.Context, options TrainableOptions) (lowered *Lowered, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		if len(p.logic.Trainables) == 0 {
			return core.Errorf(core.Input, "the program has no trainable rule").Fix("write one: trainable_rule(name, weight=0.0) :: head :- body.")
		}
		p := p.withInputs(run, options.Inputs)
		examples := p.trainingExamples(run, options)
		program, goal := trainable.Lower(p.logic, options.Gates, examples)
		lowered = &Lowered{Program: p.over(program), Goal: goal}
		for _, t := range p.logic.Trainables {
			lowered.Rules = append(lowered.Rules, TrainableRule{t.ID, t.Weight, trainable.WeightNetwork(t.ID)})
		}
		for _, example := range examples {
			pred := program.Preds[example.Pred]
			lowered.Atoms = append(lowered.Atoms, program.Pool.FormatAtom(pred.Name, pred.Types, example.Args))
		}
		return nil
	})
	return lowered, err
}

func (p *Program) trainingExamples(run *core.Run, options TrainableOptions) (examples []trainable.Example) {
	objectives := p.logic.Objectives
	for _, text := range options.Examples {
		run.Poll()
		id, args := p.example(text)
		if len(objectives) > 0 && !slices.ContainsFunc(objectives, func(o *logic.Objective) bool { return o.Pred == id }) {
			core.Throw(core.Errorf(core.Input, "there is an example of %s, which no train(...) names", p.logic.Preds[id]).
				At(objectives[0].Span.Start).Fix("add a train statement for it, or leave the example out"))
		}
		examples = append(examples, trainable.Example{Pred: id, Args: args})
	}
	if options.Rows > 0 {
		examples = append(examples, p.examplesByRow(run, options.Rows)...)
	}
	return examples
}

func (p *Program) examplesByRow(run *core.Run, rows int) (examples []trainable.Example) {
	objectives := p.logic.Objectives
	var types []core.Type
	if len(objectives) == 1 {
		types = p.logic.Preds[objectives[0].Pred].Types
	}
	if len(types) != 1 || !trainable.CanIndex(types[0]) {
		core.Throw(core.Errorf(core.Input, "targets by row need one train(head, loss) statement, whose head has one integer column").
			Fix("or give the examples as pairs of an atom and a target"))
	}
	const exampleBytes = 128 // with its term and its text
	run.Charge(exampleBytes * int64(rows))
	for row := range core.Value(rows) {
		value, _ := p.logic.Pool.Unbox(types[0], p.logic.Pool.Box(core.I64, row))
		examples = append(examples, trainable.Example{Pred: objectives[0].Pred, Args: []core.Value{value}})
	}
	return examples
}
