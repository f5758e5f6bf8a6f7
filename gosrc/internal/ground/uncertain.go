package ground

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Uncertain marks the predicates whose rows may differ between worlds or models: those
// that depend on a choice, on a cycle through negation, or under G91 on a cycle through
// a modal literal. It refuses an aggregate inside a cycle.
func Uncertain(program *logic.Program, graph *logic.Graph) ([]bool, error) {
	uncertain := make([]bool, len(program.Preds))
	for id, pred := range program.Preds {
		uncertain[id] = pred.Chances != nil
	}
	for _, choice := range program.Choices {
		for _, head := range choice.Heads {
			uncertain[head.Atom.Pred] = true
		}
	}
	for _, rule := range program.Rules {
		for i := range rule.Body {
			switch literal := &rule.Body[i]; {
			case !graph.Recurs(rule.Head.Pred, literal):
			case len(rule.Aggregations) > 0:
				return nil, core.Errorf(core.Unstratified, "%s aggregates over %s, which depends on it in turn",
					program.Preds[rule.Head.Pred], program.Preds[literal.Pred]).
					At(literal.Pos).Fix("compute the rows first, and aggregate them in a predicate outside the recursion")
			case literal.Negated || literal.Modal != logic.Plain && program.Settings.G91:
				uncertain[rule.Head.Pred] = true
			}
		}
	}
	graph.Spread(uncertain)
	return uncertain, nil
}

// traits says what the rows of a predicate depend on.
type traits struct {
	undefined bool // a cycle through negation, so that a row may be neither true nor false
	exclusive bool // a choice among several heads or labels
}

func findTraits(program *logic.Program, graph *logic.Graph) []traits {
	undefined, exclusive := make([]bool, len(program.Preds)), make([]bool, len(program.Preds))
	read := func(head logic.PredID, body []logic.Literal) {
		for i := range body {
			undefined[head] = undefined[head] || body[i].Negated && graph.Recurs(head, &body[i])
		}
	}
	for _, rule := range program.Rules {
		read(rule.Head.Pred, rule.Body)
	}
	for _, choice := range program.Choices {
		for _, head := range choice.Heads {
			read(head.Atom.Pred, choice.Body)
			exclusive[head.Atom.Pred] = exclusive[head.Atom.Pred] || len(choice.Heads) > 1 || choice.Network != nil
		}
	}
	graph.Spread(undefined)
	graph.Spread(exclusive)
	found := make([]traits, len(program.Preds))
	for id := range found {
		found[id] = traits{undefined[id], exclusive[id]}
	}
	return found
}
