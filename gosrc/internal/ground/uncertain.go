package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// findUncertain marks the predicates that depend on a choice, or on a cycle through
// negation, whose rows may be undefined. It refuses an aggregate inside a cycle.
func findUncertain(program *logic.Program) ([]bool, error) {
	uncertain := make([]bool, len(program.Preds))
	reads := make([][]logic.PredID, len(program.Preds))
	depend := func(head logic.PredID, body []logic.Literal) {
		for i := range body {
			if body[i].Kind == logic.Match {
				reads[head] = append(reads[head], body[i].Pred)
			}
		}
	}
	for id, pred := range program.Preds {
		uncertain[id] = pred.Chances != nil
	}
	for _, rule := range program.Rules {
		depend(rule.Head.Pred, rule.Body)
	}
	for _, choice := range program.Choices {
		for _, head := range choice.Heads {
			uncertain[head.Atom.Pred] = true
			depend(head.Atom.Pred, choice.Body)
		}
	}

	components := core.Components(len(reads), func(p logic.PredID) []logic.PredID { return reads[p] })
	component := make([]int, len(reads))
	for i, members := range components {
		for _, member := range members {
			component[member] = i
		}
	}
	for _, rule := range program.Rules {
		for _, literal := range rule.Body {
			if literal.Kind != logic.Match || component[literal.Pred] != component[rule.Head.Pred] {
				continue
			}
			if len(rule.Aggregations) > 0 {
				return nil, core.Errorf(core.Unstratified, "%s aggregates over %s, which depends on it in turn",
					program.Preds[rule.Head.Pred], program.Preds[literal.Pred]).
					At(literal.Pos).Fix("compute the rows first, and aggregate them in a predicate outside the recursion")
			}
			uncertain[rule.Head.Pred] = uncertain[rule.Head.Pred] || literal.Negated
		}
	}

	marked := func(p logic.PredID) bool { return uncertain[p] }
	for _, members := range components {
		if slices.ContainsFunc(members, func(p logic.PredID) bool { return marked(p) || slices.ContainsFunc(reads[p], marked) }) {
			for _, member := range members {
				uncertain[member] = true
			}
		}
	}
	return uncertain, nil
}
