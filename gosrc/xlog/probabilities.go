package xlog

import (
	"context"
	"maps"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prob"
)

// Variable describes one variable of a circuit's formula.
type Variable struct {
	Kind string   `json:"kind"` // "fact", "choice" or "other"
	Atom string   `json:"atom"`
	Prob *float64 `json:"prob"`
}

// Variables describes the variables of the most recent exact inference, or if there
// was none, of the program's own queries.
func (p *Program) Variables(ctx context.Context) (variables []Variable, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		if p.logic.Settings.Sampled {
			return core.Errorf(core.Unsupported, "a sampled program has no formula, and so no variables").Fix("use the exact_ddnnf engine")
		}
		found, err := p.inference().Variables(run)
		variables = publicVariables(found)
		return err
	})
	return variables, err
}

func publicVariables(variables []prob.Variable) []Variable {
	public := make([]Variable, len(variables))
	for i, each := range variables {
		public[i] = Variable{each.Kind, each.Atom, &each.Prob}
	}
	return public
}

// SetFactProbabilities gives new probabilities to probabilistic facts, and to the heads
// of ground choices with no body: to all or to none. No circuit is rebuilt.
func (p *Program) SetFactProbabilities(ctx context.Context, probabilities map[string]float64) error {
	return p.call(ctx, func(*core.Run) error {
		var settings []prob.Setting
		for _, text := range slices.Sorted(maps.Keys(probabilities)) {
			atom, err := p.parseAtom(text)
			if err != nil {
				return err
			}
			settings = append(settings, prob.Setting{Atom: atom, Probability: probabilities[text]})
		}
		return p.inference().SetProbabilities(settings)
	})
}
