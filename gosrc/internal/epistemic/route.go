// Package epistemic answers queries over programs with know and possible.
//
// A query's rows hold in every model of every world view, and its undefined rows in some
// but not all. The dispatcher looks at the cycles among the predicates, and picks the
// cheapest route that is sound for all of them. Every route but the search rewrites the
// program into plain Datalog, so it runs on any device.
package epistemic

import (
	"fmt"

	"pyxlog/gosrc/internal/logic"
)

// Route is a way to evaluate a program. Each can also do the work of those before it, except as Dispatch says.
type Route uint8

// The routes.
const (
	Datalog Route = iota
	FoundedFixpoint
	GreatestFixpoint
	WellFounded
	Search
)

func (r Route) String() string {
	return [...]string{
		"plain Datalog", "founded least fixpoint", "greatest fixpoint", "well-founded semantics", "generate, propagate and test",
	}[r]
}

// Plan is a program with its route.
type Plan struct {
	Route  Route
	Reason string

	program *logic.Program
	graph   *logic.Graph
	cycles  []cycle // by component
}

// cycle is the kinds of literal by which a component's rules read the component itself.
type cycle struct {
	negated, know, possible bool
	unstratified            bool // a negation is on a cycle even without the modal literals
}

func (c cycle) modal() bool { return c.know || c.possible }

// Dispatch picks a program's route. If allViews is set, it picks one that can list the views.
func Dispatch(program *logic.Program, allViews bool) *Plan {
	p := &Plan{program: program, graph: program.Graph(nil)}
	p.Reason = "no cycle has a negation or a modal literal, so there is one model, in which know a and possible a mean a"
	p.cycles = make([]cycle, len(p.graph.Components))
	objective := program.Graph(isObjective)
	for _, rule := range program.Rules {
		c := &p.cycles[p.graph.Component[rule.Head.Pred]]
		for i := range rule.Body {
			if l := &rule.Body[i]; p.graph.Recurs(rule.Head.Pred, l) {
				c.negated = c.negated || l.Negated
				c.know, c.possible = c.know || l.Modal == logic.Know, c.possible || l.Modal == logic.Possible
				c.unstratified = c.unstratified || l.Negated && isObjective(l) && objective.Recurs(rule.Head.Pred, l)
			}
		}
	}
	for i, c := range p.cycles {
		if route, reason := c.route(program.Settings.G91, allViews); route > p.Route {
			p.Route, p.Reason = route, fmt.Sprintf("%s is on a %s", p.name(i), reason)
		}
	}
	return p
}

func isObjective(l *logic.Literal) bool { return l.Modal == logic.Plain }

func (c cycle) route(g91, allViews bool) (Route, string) {
	switch {
	case c.unstratified:
		return Search, "cycle through not, so there may be several stable models"
	case c.negated && allViews:
		return Search, "cycle through both a modal literal and a negation, and all views are asked for"
	case c.negated:
		return WellFounded, "cycle through both a modal literal and a negation"
	case !c.modal():
		return Datalog, ""
	case !g91:
		return FoundedFixpoint, "positive cycle through a modal literal, which under FAEEL supports nothing by itself"
	case c.possible && !allViews:
		return GreatestFixpoint, "positive cycle through possible, which under G91 may support itself"
	default:
		return Search, "positive cycle through a modal literal, which under G91 may or may not support itself"
	}
}

// name returns a predicate of a component, one from the source if there is any.
func (p *Plan) name(component int) *logic.Pred {
	members := p.graph.Components[component]
	for _, id := range members {
		if !p.program.Preds[id].Hidden {
			return p.program.Preds[id]
		}
	}
	return p.program.Preds[members[0]]
}

func (p *Plan) routeOf(pred logic.PredID) Route {
	route, _ := p.cycles[p.graph.Component[pred]].route(p.program.Settings.G91, false)
	return route
}

// Flat returns a Datalog program that has the same answers whatever its facts, if there is one.
func (p *Plan) Flat() (*logic.Program, bool) {
	if p.Route == Search || len(p.program.Constraints) > 0 || len(p.greatest()) > 0 {
		return nil, false
	}
	return p.flatten(p.program), true
}

// flatten returns a program derived from the plan's, with its modal literals read as plain ones.
func (p *Plan) flatten(program *logic.Program) *logic.Program {
	flat := program.Derive()
	flat.Settings.WellFounded = p.Route == WellFounded
	for i, rule := range flat.Rules {
		flat.Rules[i] = rule.WithBody(logic.WithoutModals(rule.Body))
	}
	return flat
}
