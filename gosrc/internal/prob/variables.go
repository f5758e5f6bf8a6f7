package prob

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
)

// Variable is a weighted variable of a problem. A choice between one head and none
// is one variable, a "fact". Any other has a "choice" for each head, and an "other"
// for picking none.
type Variable struct {
	Kind string
	Atom string // empty for "other"
	Prob float64
}

// Variables describes the variables of the latest exact inference, or else of the program's own queries.
func (e *Engine) Variables(run *core.Run) (variables []Variable, err error) {
	defer core.Catch(&err)
	if latest := e.variables.Load(); latest != nil {
		return (*latest)(), nil
	}
	p := e.problem(run, &Request{})
	return e.describe(p, e.weights(p, nil)), nil
}

func (e *Engine) describe(p *problem, weights []float64) (variables []Variable) {
	for i := range p.Origins {
		origin := &p.Origins[i]
		for k := range variableCount(origin) {
			v := Variable{Kind: "other", Prob: weights[p.offsets[i]+k]}
			if head, ok := origin.Head(e.program, k); ok {
				v.Kind, v.Atom = "choice", p.grounder.Text(head)
			}
			if variableCount(origin) == 1 {
				v.Kind = "fact"
			}
			variables = append(variables, v)
		}
	}
	return variables
}

// variableSlots returns the place of each variable's weight.
func (p *problem) variableSlots() (slots []int) {
	for i := range p.Origins {
		for k := range variableCount(&p.Origins[i]) {
			slots = append(slots, p.offsets[i]+k)
		}
	}
	return slots
}

func variableCount(origin *ground.Origin) int {
	if origin.Clause == nil || len(origin.Clause.Heads) == 1 {
		return 1
	}
	return len(origin.Heads)
}
