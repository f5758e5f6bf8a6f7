package logic

import "pyxlog/gosrc/internal/core"

// Graph is how a program's predicates depend on each other, through rules and choices.
type Graph struct {
	Reads      [][]PredID // by predicate, with repeats
	Components [][]PredID // each after those that it reads
	Component  []int      // by predicate: its place in Components
}

// Graph returns the dependencies through the Match literals that follow accepts, or all of them if it is nil.
func (p *Program) Graph(follow func(*Literal) bool) *Graph {
	g := &Graph{Reads: make([][]PredID, len(p.Preds)), Component: make([]int, len(p.Preds))}
	depend := func(head PredID, body []Literal) {
		for i := range body {
			if body[i].Kind == Match && (follow == nil || follow(&body[i])) {
				g.Reads[head] = append(g.Reads[head], body[i].Pred)
			}
		}
	}
	for _, rule := range p.Rules {
		depend(rule.Head.Pred, rule.Body)
	}
	for _, choice := range p.Choices {
		for _, head := range choice.Heads {
			depend(head.Atom.Pred, choice.Body)
		}
	}
	g.Components = core.Components(len(g.Reads), func(pred PredID) []PredID { return g.Reads[pred] })
	for i, members := range g.Components {
		for _, member := range members {
			g.Component[member] = i
		}
	}
	return g
}

// Recurs reports whether a literal in a rule for head matches a predicate of head's component.
// Predicates added since the graph was made are in no component.
func (g *Graph) Recurs(head PredID, literal *Literal) bool {
	return literal.Kind == Match && int(max(head, literal.Pred)) < len(g.Component) && g.Component[head] == g.Component[literal.Pred]
}

// Spread marks every predicate that depends on a marked one.
func (g *Graph) Spread(marked []bool) {
	for _, members := range g.Components {
		reached := false
		for _, member := range members {
			reached = reached || marked[member]
			for _, read := range g.Reads[member] {
				reached = reached || marked[read]
			}
		}
		for _, member := range members {
			marked[member] = reached
		}
	}
}

// FirstModal returns the first literal under know or possible, or nil.
func (p *Program) FirstModal() (first *Literal) {
	search := func(body []Literal) {
		for i := 0; i < len(body) && first == nil; i++ {
			if body[i].Modal != Plain {
				first = &body[i]
			}
		}
	}
	for _, rule := range p.Rules {
		search(rule.Body)
	}
	for _, constraint := range p.Constraints {
		search(constraint.Body)
	}
	for _, choice := range p.Choices {
		search(choice.Body)
	}
	return first
}

// WithoutModals returns a body in which "know a" and "possible a" are a. It is the same slice if there is none.
func WithoutModals(body []Literal) []Literal {
	plain := body
	for i := range body {
		if body[i].Modal != Plain {
			if &plain[0] == &body[0] {
				plain = clip(body)
			}
			plain[i].Modal = Plain
		}
	}
	return plain
}

// WithBody returns a copy of the rule with another body.
func (r *Rule) WithBody(body []Literal) *Rule {
	copied := *r
	copied.Body = body
	return &copied
}
