package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/logic"
)

// maxOptionalPrefix is how far into a body optional demand goes. Each demand repeats the
// join before it, so further in they would cost the square of the body's length.
const maxOptionalPrefix = 12

// choose returns the call to make for a literal.
func (p *passage) choose(l *logic.Literal) call {
	t := p.traits[l.Pred]
	if t.required {
		return p.callOf(l.Atom, p.bound)
	}
	grades, best := make([]grade, len(l.Args)), ungraded
	for i, arg := range l.Args {
		exact := !t.loose || t.builds || !builtin.LooselyEqual(p.program.Preds[l.Pred].Types[i])
		if exact && !p.aggregated(l.Pred, i) {
			grades[i] = p.gradeOf(arg)
			best = max(best, grades[i])
		}
	}
	least := wide
	switch policy := p.policy(l.Pred); {
	case policy == logic.Off, len(p.quiet) > maxOptionalPrefix && best < few && !t.counts:
		least = few + 1
	case policy == logic.Auto && best == few && !p.recurs(p.rule, l):
		least = few // more columns would multiply the demand to save little
	case policy == logic.Auto:
		least = narrow
	}
	if !t.builds {
		p.avoidProduct(l, grades, least)
	}
	letter := byte(fewColumn)
	if slices.ContainsFunc(grades, func(g grade) bool { return g >= least && g < few }) {
		letter = boundColumn
	}
	letters := []byte(freeMode(len(grades)))
	for i, g := range grades {
		if g >= least {
			letters[i] = letter
		}
	}
	return call{l.Pred, mode(letters)}
}

// avoidProduct ungrades the arguments that would come from a second, unconnected join, since
// the demand would then be the product of the two, and could outgrow the whole predicate.
func (p *passage) avoidProduct(l *logic.Literal, grades []grade, least grade) {
	var joined []logic.Var
	for i, arg := range l.Args {
		if grades[i] < least || grades[i] == few || slices.Contains(joined, arg.Var) {
			continue
		}
		sources := p.bearingOn(logic.Atom{Args: l.Args[i : i+1]}, p.quiet)
		switch {
		case !slices.ContainsFunc(sources, func(each logic.Literal) bool { return isPositive(&each) }):
		case joined != nil:
			grades[i] = ungraded
		default:
			joined = boundVars(sources)
		}
	}
}

// ask adds the rule that passes a literal's bindings to the version that will answer it.
func (p *passage) ask(v *version, l *logic.Literal) {
	head := logic.Atom{Pred: v.demand, Args: pick(v.mode, l.Args), Pos: l.Pos}
	var body []logic.Literal
	switch t := p.traits[v.pred]; {
	case t.required && t.deep:
		body = p.placed
	case t.required:
		body = p.bearingOn(head, p.placed)
	default:
		body = p.bearingOn(head, p.quiet)
	}
	if len(body) > 0 || len(head.Vars(nil)) > 0 || p.traits[v.pred].required && p.traits[v.pred].deep {
		body = slices.Concat(p.guard, body)
	}
	rule := &logic.Rule{Head: head, Body: body, Vars: p.rule.Vars, Pos: p.rule.Pos}
	if p.addDemand(rule); p.separable(v.pred) && !p.recurs(p.rule, l) {
		p.outer = append(p.outer, outerDemand{v.pred, rule})
	}
}

// bearingOn returns the literals that shared variables connect to an atom, but for
// the assignments whose results nothing else among them uses.
func (p *passage) bearingOn(atom logic.Atom, literals []logic.Literal) []logic.Literal {
	uses, kept := make([]int, len(p.rule.Vars)), make([]bool, len(literals))
	count := func(vars []logic.Var, step int) {
		for _, v := range vars {
			uses[v] += step
		}
	}
	vars := atom.Vars(nil)
	count(vars, 1)
	for grew := len(vars) > 0; grew; {
		grew = false
		for i := len(literals) - 1; i >= 0; i-- {
			if vars = literals[i].Vars(vars[:0]); !kept[i] && slices.ContainsFunc(vars, func(v logic.Var) bool { return uses[v] > 0 }) {
				kept[i], grew = true, true
				count(vars, 1)
			}
		}
	}
	for i := range p.guard {
		count(p.guard[i].Vars(vars[:0]), 1)
	}
	var bearing []logic.Literal
	for i, l := range slices.Backward(literals) {
		if kept[i] && l.Kind == logic.Assign && l.Args[0].IsVar() && uses[l.Args[0].Var] == 1 {
			count(l.Vars(vars[:0]), -1)
		} else if kept[i] {
			bearing = append(bearing, l)
		}
	}
	slices.Reverse(bearing)
	return bearing
}
