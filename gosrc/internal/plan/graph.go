package plan

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// graph says which predicates the rules of each predicate mention.
type graph struct {
	program    *logic.Program
	rules      [][]*logic.Rule  // by head
	reads      [][]logic.PredID // by head, with repeats
	components [][]logic.PredID // each after those it reads
	component  []int            // by predicate
}

func mentionsPred(l *logic.Literal) bool { return l.Kind == logic.Match || l.Kind == logic.Demand }

func isPositive(l *logic.Literal) bool { return l.Kind == logic.Match && !l.Negated }

func newGraph(program *logic.Program) *graph {
	n := len(program.Preds)
	g := &graph{program: program, rules: make([][]*logic.Rule, n), reads: make([][]logic.PredID, n), component: make([]int, n)}
	for _, rule := range program.Rules {
		head := rule.Head.Pred
		g.rules[head] = append(g.rules[head], rule)
		for i := range rule.Body {
			if l := &rule.Body[i]; mentionsPred(l) {
				g.reads[head] = append(g.reads[head], l.Pred)
			}
		}
	}
	g.components = core.Components(n, func(p logic.PredID) []logic.PredID { return g.reads[p] })
	for i, members := range g.components {
		for _, p := range members {
			g.component[p] = i
		}
	}
	return g
}

// recurs reports whether a literal of the rule mentions a predicate of its head's component.
func (g *graph) recurs(rule *logic.Rule, l *logic.Literal) bool {
	return mentionsPred(l) && g.component[l.Pred] == g.component[rule.Head.Pred]
}

func (g *graph) recursive(p logic.PredID) bool {
	return len(g.components[g.component[p]]) > 1 || slices.Contains(g.reads[p], p)
}

// CheckStratified returns an UNSTRATIFIED error if the program's rules have a cycle through
// an aggregate, or, unless the settings ask for the well-founded semantics, through a negation.
func CheckStratified(program *logic.Program) error { return newGraph(program).checkStratified() }

func (g *graph) checkStratified() error {
	for _, rule := range g.program.Rules {
		for i := range rule.Body {
			switch l := &rule.Body[i]; {
			case !g.recurs(rule, l):
			case len(rule.Aggregations) > 0:
				return core.Errorf(core.Unstratified, "an aggregate depends on its own result: %s", g.cycle(rule, l)).At(l.Pos).
					Fix("derive the rows in one predicate, and aggregate them in another that the first does not use")
			case l.Negated && !g.program.Settings.WellFounded:
				return core.Errorf(core.Unstratified, "there is a cycle through not: %s", g.cycle(rule, l)).At(l.Pos).
					Fix("break the cycle, or write `#pragma negation = wfs` to let rows be undefined")
			}
		}
	}
	return nil
}

// cycle shows a shortest way from a rule's head, through one of its literals, back to the head.
func (g *graph) cycle(rule *logic.Rule, through *logic.Literal) string {
	head := rule.Head.Pred
	previous := map[logic.PredID]logic.PredID{through.Pred: head}
	for queue := []logic.PredID{through.Pred}; queue[0] != head; queue = queue[1:] {
		for _, next := range g.reads[queue[0]] {
			if _, seen := previous[next]; !seen {
				previous[next], queue = queue[0], append(queue, next)
			}
		}
	}
	var names []string
	for p := head; len(names) == 0 || p != head; p = previous[p] {
		name := g.program.Preds[p].String()
		if g.negates(previous[p], p) {
			name = "not " + name
		}
		names = append(names, name)
	}
	names = append(names, g.program.Preds[head].String())
	slices.Reverse(names)
	return strings.Join(names, " -> ")
}

func (g *graph) negates(head, p logic.PredID) bool {
	return slices.ContainsFunc(g.rules[head], func(rule *logic.Rule) bool {
		return slices.ContainsFunc(rule.Body, func(l logic.Literal) bool { return l.Kind == logic.Match && l.Negated && l.Pred == p })
	})
}
