package epistemic

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// settleAggregates gives an aggregate its rows as facts, where the program below it shows
// that they are the same in every model of every view. The engine then computes it at any
// size. Any other aggregate is ground as a dynamic program, and computed in each model.
func settleAggregates(run *core.Run, dev device.Relational, source *logic.Program) *logic.Program {
	var order []int
	for i, rule := range source.Rules {
		if len(rule.Aggregations) > 0 {
			order = append(order, i)
		}
	}
	component := source.Graph(nil).Component
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Compare(component[source.Rules[a].Head.Pred], component[source.Rules[b].Head.Pred])
	})
	program := source.Derive()
	for _, i := range order {
		program.Rules[i] = settle(run, dev, program, program.Rules[i])
	}
	return program
}

// settle returns the rule with facts in place of its uncertain predicates, or else as it is.
func settle(run *core.Run, dev device.Relational, program *logic.Program, rule *logic.Rule) *logic.Rule {
	p := Dispatch(program, true)
	uncertain := core.Must(ground.Uncertain(program, p.graph))
	below, body := p.below(rule.Head.Pred), slices.Clone(rule.Body)
	var read []*logic.Literal
	for i := range body {
		if l := &body[i]; below != nil && l.Kind == logic.Match && uncertain[l.Pred] {
			read, below.Queries = append(read, l), append(below.Queries, datalog.WholeQuery(below, l.Pred))
		}
	}
	if read == nil {
		return rule
	}
	answers := wholeAnswers(run, dev, below)
	if answers == nil || slices.ContainsFunc(answers, func(a datalog.Answer) bool { return a.UndefinedCount > 0 }) {
		return rule
	}
	for i, l := range read {
		l.Pred = program.AddPred(program.Preds[l.Pred].Name, program.Preds[l.Pred].Types)
		program.Preds[l.Pred].Facts = answers[i].Rows
	}
	return rule.WithBody(body)
}

// wholeAnswers returns nil if there is no view, or if a query cannot be answered without bindings.
func wholeAnswers(run *core.Run, dev device.Relational, program *logic.Program) (answers []datalog.Answer) {
	err := func() (err error) {
		defer core.Catch(&err)
		if s := solve(run, dev, program); s.space != nil {
			answers = s.answers(s.space.Extents(run), -1)
		}
		return nil
	}()
	if err != nil && core.AsError(err).Code != core.Unsafe {
		core.Throw(err)
	}
	return answers
}

// below returns the program without its queries, a predicate, and all that depends on that.
// It returns nil if what it leaves out could remove some models of a view and not others.
func (p *Plan) below(pred logic.PredID) *logic.Program {
	above, varies := make([]bool, len(p.program.Preds)), make([]bool, len(p.program.Preds))
	above[pred] = true
	p.graph.Spread(above)
	for id := range varies {
		varies[id] = !above[id] && p.cycles[p.graph.Component[id]].unstratified
	}
	p.program.Graph(isObjective).Spread(varies)
	for id := range varies {
		if varies[id] && above[id] && p.cycles[p.graph.Component[id]].unstratified {
			return nil
		}
	}
	program := p.program.Derive()
	program.Queries, program.Constraints = nil, nil
	program.Rules = slices.DeleteFunc(program.Rules, func(rule *logic.Rule) bool { return above[rule.Head.Pred] })
	for _, constraint := range p.program.Constraints {
		var isAbove, prunes bool
		for _, l := range constraint.Body {
			isAbove = isAbove || l.Kind == logic.Match && above[l.Pred]
			prunes = prunes || l.Kind == logic.Match && varies[l.Pred] && isObjective(&l)
		}
		if !isAbove {
			program.Constraints = append(program.Constraints, constraint)
		} else if prunes {
			return nil
		}
	}
	return program
}
