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
	latest := e.variables.Load()
	if latest == nil {
		p := e.problem(run, &Request{})
		e.countUse(p)
		latest = &weighted{p.grounder, p.Origins, e.weights(p, nil)}
	}
	return latest.describe(run), nil
}

// weighted is a problem's choices with the weights of their outcomes. It keeps no circuit alive.
type weighted struct {
	grounder *ground.Grounder
	origins  []ground.Origin
	weights  []float64
}

func (w *weighted) describe(run *core.Run) (variables []Variable) {
	weights := w.weights
	for i := range w.origins {
		run.Poll()
		origin := &w.origins[i]
		for k := range variableCount(origin) {
			v := Variable{Kind: "other", Prob: weights[k]}
			if head, ok := w.grounder.Head(origin, k); ok {
				v.Kind, v.Atom = "choice", w.grounder.Text(head)
			}
			if variableCount(origin) == 1 {
				v.Kind = "fact"
			}
			run.Charge(int64(answerBytes + len(v.Atom)))
			variables = append(variables, v)
		}
		weights = weights[max(len(origin.Heads), 2):]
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
