package relational

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// variantKey is a rule, and the atom of it that reads only new rows or else plan.NoLiteral.
type variantKey struct {
	rule  *logic.Rule
	first int
}

// helperKey names the table that a variant's pipeline fills for the next one.
type helperKey struct {
	variantKey
	level int
}

// variant is one way to run a rule.
type variant struct {
	variantKey
	fresh *relation // what the first atom reads
	scan  stepKind  // and which of its rows: scanNew in every round but the first, or scanAll in that one

	out  *set
	head []logic.Arg
}

// addRules adds what the stratum's rules have to do from a round on.
func (p *program) addRules(round int) {
	for _, rule := range p.job.Stratum.Rules {
		if len(rule.Aggregations) > 0 {
			continue
		}
		add := func(first int, fresh *relation, scan stepKind) {
			p.addVariant(&variant{variantKey{rule, first}, fresh, scan, p.heads[rule.Head.Pred], rule.Head.Args})
		}
		if round == 1 && !p.updating() && !slices.ContainsFunc(rule.Body, p.recurs) {
			add(plan.NoLiteral, nil, scanAll)
		}
		for i, l := range rule.Body {
			if p.recurs(l) {
				add(i, p.input(l.Pred), scanNew)
			}
			if round == 1 && joined(l) && p.given(p.job.Added, l.Pred).n > 0 {
				add(i, p.given(p.job.Added, l.Pred), scanAll)
			}
		}
	}
}

// empty reports whether a predicate has no rows and can get none.
func (ev *evaluation) empty(pred logic.PredID) bool {
	return ev.heads[pred] == nil && ev.input(pred).n == 0
}

func (p *program) addVariant(v *variant) {
	body := v.rule.Body
	if slices.ContainsFunc(body, func(l logic.Literal) bool { return joined(l) && p.empty(l.Pred) }) {
		return
	}
	planned := plan.PlanJoin(plan.JoinRequest{
		Run: p.Run, Rule: v.rule, First: v.first, Set: plan.NoColumn, Multiway: p.source.Settings.MultiwayJoins,
		Shape: func(literal int) plan.Shape { return p.shape(body[literal].Pred) },
	})
	if p.job.Explain {
		p.plans[v.variantKey] = planned
	}
	if len(p.rules) == 0 || p.rules[len(p.rules)-1] != v.rule {
		p.rules = append(p.rules, v.rule)
	}
	newLowering(p, v).follow(planned)
}

// shape describes a predicate to the planner. A head is taken to get at least as large as the inputs.
func (p *program) shape(pred logic.PredID) plan.Shape {
	expected := 0
	if p.heads[pred] != nil {
		expected = max(p.largest, int(p.job.Stratum.Expected[pred]))
	}
	return shapeOf(p.scratch, p.input(pred), expected)
}

// newHelper returns an empty table for the partial solutions that one pipeline hands to the next.
func (p *program) newHelper(key helperKey, types []core.Type) *set {
	t := newSet(p.scratch, &relation{types: types}, max(leastCapacity, p.largest, p.helperRooms[key]))
	p.helpers[p.output(t)], p.levels = key, max(p.levels, key.level+2)
	return t
}
