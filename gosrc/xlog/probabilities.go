package xlog

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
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
	return p.call(ctx, func(run *core.Run) error {
		var settings []prob.Setting
		texts := slices.Sorted(maps.Keys(probabilities))
		for _, text := range texts {
			run.Poll()
			atom, err := p.parseAtom(text)
			if err != nil {
				return err
			}
			settings = append(settings, prob.Setting{Atom: atom, Probability: probabilities[text]})
		}
		p.adjusted.Lock()
		defer p.adjusted.Unlock()
		if err := p.inference().SetProbabilities(run, settings); err != nil {
			return err
		}
		if p.adjusted.latest == nil {
			p.adjusted.latest = map[string]adjustment{}
		}
		for i, each := range settings {
			p.adjusted.latest[atomKey(each.Atom.Atom)] = adjustment{texts[i], each.Probability}
		}
		return nil
	})
}

// adjusted holds the latest setting of each atom, however it was spelt.
type adjusted struct {
	sync.Mutex
	latest map[string]adjustment
}

func atomKey(atom logic.Atom) string { return fmt.Sprint(atom.Pred, atom.Args) }

type adjustment struct {
	atom        string
	probability float64
}

// FactProbabilities returns what one call of SetFactProbabilities would need to do the work of all so far.
// It leaves out the clauses with a t(p) head, which training moves too, and which Learnables has.
func (p *Program) FactProbabilities() map[string]float64 {
	p.adjusted.Lock()
	defer p.adjusted.Unlock()
	latest := maps.Clone(p.adjusted.latest)
	for _, choice := range p.logic.Choices {
		if choice.Learns() && len(choice.Body) == 0 {
			for _, head := range choice.Heads {
				delete(latest, atomKey(head.Atom))
			}
		}
	}
	probabilities := map[string]float64{}
	for _, each := range latest {
		probabilities[each.atom] = each.probability
	}
	return probabilities
}
