package xlog

import (
	"context"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prob"
)

// Network describes one nn/4 declaration.
type Network struct {
	Name           string `json:"name"`
	Predicate      string `json:"predicate"`
	PredicateArity int    `json:"predicate_arity"`
	InputArity     int    `json:"input_arity"`
	Labels         []any  `json:"labels"`
}

// Networks lists the program's nn/4 declarations.
func (p *Program) Networks() (networks []Network) {
	for _, choice := range p.logic.Choices {
		if choice.Network == nil {
			continue
		}
		pred := p.logic.Preds[choice.Heads[0].Atom.Pred]
		network := Network{choice.Network.Name, pred.Name, len(pred.Types), len(choice.Network.Inputs), nil}
		for _, label := range choice.Network.Labels {
			network.Labels = append(network.Labels, p.label(label))
		}
		networks = append(networks, network)
	}
	return networks
}

// Embeddings lists the names of the program's nn/3 declarations.
func (p *Program) Embeddings() (names []string) {
	for _, each := range p.logic.Embeddings {
		names = append(names, each.Name)
	}
	return names
}

// label returns a number, a bool or a symbol as itself, and any other term as source text.
func (p *Program) label(term core.Value) any {
	switch t, v, _ := p.logic.Pool.Scalar(term); t {
	case core.I64:
		return v.Int(t)
	case core.U64:
		return uint64(v)
	case core.F64:
		return v.Float(t)
	case core.Bool:
		return v != 0
	case core.Symbol:
		return p.logic.Pool.Text(v)
	default:
		return p.logic.Pool.Format(t, v)
	}
}

// Vector is floats in the caller's memory, on the host or on the program's device.
type Vector = device.Vector

// Weights is a network's output: a row for each requested input and a column for each
// label, as probabilities or their logarithms, with room for the gradient if it is wanted.
type Weights = device.Source

// NetworkRequest asks for one call of a network.
type NetworkRequest = prob.NetworkRequest

// InputForm says how a key of a NetworkRequest is to be read.
type InputForm = prob.InputForm

// Batch is goals with their certified circuits, waiting for the networks' outputs.
type Batch struct {
	Requests []NetworkRequest
	// Goals is the number of goals. Lanes is the same, or twice that if the program or a goal has
	// evidence or constraints. Lane i is then goal i with the evidence, lane Goals+i the
	// evidence alone, and the goal's log-probability their difference.
	Goals, Lanes int
	Warnings     []*Error

	program *Program
	batch   *prob.Batch
}

// Prepare grounds and compiles goals, or finds their circuits in the cache. A goal is a
// ground atom, "not atom", several of these between commas, or "not (goal)". It may end
// in "| evidence", which is such a conjunction too. One that can never hold is an error.
func (p *Program) Prepare(ctx context.Context, goals []string) (batch *Batch, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		p.checkTrainable(run)
		engine, reader := p.engineWith(run, nil, true)
		prepared, err := engine.Prepare(run, goals, reader.parseLiterals)
		if err == nil {
			batch = &Batch{prepared.Requests, len(goals), prepared.Lanes, run.Warnings(), p, prepared}
		}
		return err
	})
	return batch, err
}

// checkTrainable refuses sampling, which has no gradients, and warns of the rules that training leaves out.
func (p *Program) checkTrainable(run *core.Run) {
	p.warnOfUnlearned(run)
	if p.logic.Settings.Sampled {
		core.Throw(core.Errorf(core.Unsupported, "training needs exact inference").Fix("use the exact_ddnnf engine"))
	}
}

func (p *Program) parseLiterals(text string) ([]*logic.Observation, error) {
	return analysis.ParseGoal(p.logic, text)
}

// Evaluate writes each lane's log-probability to logValues, given one Weights for each request,
// and optionally a last one in place of the table of Learnables. With seeds, one for each lane, it also fills each Weights' Gradient with the
// derivative of the sum of seed times log-probability. It may be called again.
func (b *Batch) Evaluate(ctx context.Context, outputs []Weights, logValues, seeds Vector) error {
	return b.program.call(ctx, func(run *core.Run) error { return b.batch.Evaluate(run, outputs, logValues, seeds) })
}
