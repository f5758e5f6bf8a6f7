package proptest

import (
	"iter"
	"slices"

	"pyxlog/gosrc/internal/prop"
)

// World holds, for each choice, the number of the outcome picked.
type World []int32

// Worlds yields every world of a program, in one slice that it reuses.
func Worlds(program *prop.Program) iter.Seq[World] {
	return func(yield func(World) bool) {
		world := make(World, len(program.Choices))
		for yield(world) {
			i := 0
			for ; i < len(world) && world[i] == program.Choices[i].Outcomes-1; i++ {
				world[i] = 0
			}
			if i == len(world) {
				return
			}
			world[i]++
		}
	}
}

// Model says of each atom whether it is true in the world's well-founded model.
// An undefined atom is not true.
func Model(program *prop.Program, world World) []bool {
	certain := make([]bool, program.Atoms)
	for {
		possible := leastModel(program, world, certain)
		next := leastModel(program, world, possible)
		if slices.Equal(next, certain) {
			return certain
		}
		certain = next
	}
}

// leastModel derives all it can, taking "not a" to hold unless a is assumed.
func leastModel(program *prop.Program, world World, assumed []bool) []bool {
	model := make([]bool, program.Atoms)
	for i, choice := range program.Choices {
		model[choice.First+prop.Atom(world[i])] = true
	}
	fails := func(lit prop.Lit) bool {
		if lit.Negated() {
			return assumed[lit.Atom()]
		}
		return !model[lit.Atom()]
	}
	for changed := true; changed; {
		changed = false
		for _, rule := range program.Rules {
			if !model[rule.Head] && !slices.ContainsFunc(rule.Body, fails) {
				model[rule.Head], changed = true, true
			}
		}
	}
	return model
}

// Agrees reports whether a model agrees with what the question gives.
func Agrees(question *prop.Question, model []bool) bool {
	return !slices.ContainsFunc(question.Given, func(lit prop.Lit) bool { return model[lit.Atom()] == lit.Negated() })
}

// Enumerate returns the weight of the worlds that agree with what is given and, for
// each asked atom, the weight of those among them in which it is true.
func (c Case) Enumerate() (evidence float64, joint []float64) {
	joint = make([]float64, len(c.Question.Asked))
	for model, weight := range c.accepted {
		evidence += weight
		for i, atom := range c.Question.Asked {
			if model[atom] {
				joint[i] += weight
			}
		}
	}
	return evidence, joint
}

// Value is what the question's circuit must give at the weights of its slots: those
// of the outcomes, and then "true" and "not true" for each asked atom.
func Value(question *prop.Question, slots []float64) (value float64) {
	asked := slots[len(slots)-2*len(question.Asked):]
	for model, weight := range (Case{question, slots}).accepted {
		for i, atom := range question.Asked {
			if model[atom] {
				weight *= asked[2*i]
			} else {
				weight *= asked[2*i+1]
			}
		}
		value += weight
	}
	return value
}

// accepted yields the model and weight of each world that agrees with what is given.
func (c Case) accepted(yield func([]bool, float64) bool) {
	program := c.Question.Program
	for world := range Worlds(program) {
		weight, weights := 1.0, c.Weights
		for i, choice := range program.Choices {
			weight, weights = weight*weights[world[i]], weights[choice.Outcomes:]
		}
		if model := Model(program, world); Agrees(c.Question, model) && !yield(model, weight) {
			return
		}
	}
}
