package epistemic

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/epistemic/views"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// greatest lists the components that take their greatest fixpoint, lowest first.
func (p *Plan) greatest() (components []int) {
	for i, members := range p.graph.Components {
		if p.routeOf(members[0]) == GreatestFixpoint {
			components = append(components, i)
		}
	}
	return components
}

// descent finds the greatest fixpoint of one component. A gate is a "possible" literal on
// the cycle, and reads a stored set of assumed rows. These start as all that the rules
// give with the gates open, and lose the rows that do not come back, until none is lost.
type descent struct {
	*Plan
	run       *core.Run
	dev       device.Relational
	component int
	program   *logic.Program // with the gates of lower components closed
	subjects  []logic.PredID // the predicates under gates
}

// descend returns a program derived from another, in which a component's gates read its greatest fixpoint.
func (p *Plan) descend(run *core.Run, dev device.Relational, program *logic.Program, component int) *logic.Program {
	d := &descent{Plan: p, run: run, dev: dev, component: component, program: program}
	closed, assumed := d.closeGates()
	for i, answer := range d.upperBound() {
		closed.Preds[assumed[i]].Facts = core.Concatenate(answer.Rows, answer.Undefined)
	}
	session := datalog.NewSession(dev, d.losses(closed, assumed))
	defer session.Close()
	atMost, undecided := d.settle(session, assumed, false)
	atLeast := atMost
	if undecided {
		atLeast, _ = d.settle(session, assumed, true)
	}
	closed = closed.Derive()
	for i, id := range assumed {
		pred := *closed.Preds[id]
		pred.Facts, closed.Preds[id] = atLeast[i], &pred
		if undecided {
			addUndefined(closed, id, atMost[i])
		}
	}
	return closed
}

func (d *descent) isGate(head logic.PredID, l *logic.Literal) bool {
	return l.Modal == logic.Possible && d.graph.Recurs(head, l) && d.graph.Component[head] == d.component
}

// closeGates points each gate at a new predicate, one for each of subjects.
func (d *descent) closeGates() (closed *logic.Program, assumed []logic.PredID) {
	closed = d.program.Derive()
	for i, rule := range closed.Rules {
		body := slices.Clone(rule.Body)
		for k := range body {
			if l := &body[k]; d.isGate(rule.Head.Pred, l) {
				if pred := closed.Preds[l.Pred]; !slices.Contains(d.subjects, l.Pred) {
					d.subjects, assumed = append(d.subjects, l.Pred), append(assumed, closed.AddPred("possible "+pred.Name, pred.Types))
				}
				l.Pred = assumed[slices.Index(d.subjects, l.Pred)]
			}
		}
		closed.Rules[i] = rule.WithBody(body)
	}
	return closed, assumed
}

func (d *descent) upperBound() []datalog.Answer {
	open := d.program.Derive()
	opener := ground.NewOpener(d.program, open)
	for i, rule := range d.program.Rules {
		opened := opener.Open(rule, func(l *logic.Literal) bool { return d.isGate(rule.Head.Pred, l) })
		open.Rules[i] = opened // only now, since Open may append to the rules
	}
	open.Queries, open.Constraints, open.Settings.WellFounded = nil, nil, d.Route == WellFounded
	for _, id := range d.subjects {
		open.Queries = append(open.Queries, datalog.WholeQuery(open, id))
	}
	return core.Must(datalog.Run(d.run, d.dev, datalog.Job{Program: open, Limit: -1}))
}

// losses returns the program whose queries are, for each subject, the assumed rows that are not derived.
func (d *descent) losses(closed *logic.Program, assumed []logic.PredID) *logic.Program {
	program := d.flatten(closed)
	program.Queries, program.Constraints = nil, nil
	for i, id := range d.subjects {
		all := datalog.WholeQuery(program, assumed[i])
		body := []logic.Literal{{Atom: all.Atom}, {Atom: logic.Atom{Pred: id, Args: all.Atom.Args}, Negated: true}}
		program.Queries = append(program.Queries, define(program, "lost", all.Columns, body, all.Vars, program.Preds[id].Pos))
	}
	return program
}

// settle drops lost rows until there are none, and returns those that are left. It reports
// whether some were undefined, which count as lost if strict is set.
func (d *descent) settle(session *datalog.Session, assumed []logic.PredID, strict bool) (left []*core.Table, undecided bool) {
	for round, changed := 0, true; changed; round++ {
		if round == patientRounds && d.Route != WellFounded {
			for i, rows := range d.unsupported() {
				core.Check(session.Delete(d.run, datalog.Input{Pred: assumed[i], Rows: rows}))
			}
		}
		changed, undecided = false, false
		for i, lost := range core.Must(session.Evaluate(d.run, -1)) {
			if undecided = undecided || lost.UndefinedCount > 0; strict {
				lost.Rows = core.Concatenate(lost.Rows, lost.Undefined)
			}
			if lost.Rows.Rows > 0 {
				changed = true
				core.Check(session.Delete(d.run, datalog.Input{Pred: assumed[i], Rows: lost.Rows}))
			}
		}
	}
	for _, id := range assumed {
		left = append(left, core.Must(session.Export(d.run, id)).Rows)
	}
	return left, undecided
}

// patientRounds cost about as much as grounding does. Each reads every row, so a long chain of losses would be quadratic.
const patientRounds = 64

// unsupported returns, for each subject, rows that are sure to be lost. It follows chains of losses in one pass over the ground rules.
func (d *descent) unsupported() (lost []*core.Table) {
	program := d.flatten(d.program)
	program.Queries, program.Constraints = nil, nil
	for i, rule := range d.program.Rules {
		if d.graph.Component[rule.Head.Pred] == d.component {
			program.Rules[i] = rule
		}
	}
	var goals []*logic.Query
	for _, id := range d.subjects {
		goals = append(goals, datalog.WholeQuery(program, id))
	}
	grounded, found, err := core.Must(ground.New(program)).Ground(d.run, d.dev, goals)
	core.Check(err)
	extents := views.Decided(d.run, &views.Program{Atoms: grounded.Atoms, Rules: grounded.Rules, Modals: grounded.Modals})
	for i, id := range d.subjects {
		lost = append(lost, core.NewTable(program.Preds[id].Types))
		for _, instance := range found[i].Instances {
			if atom, _ := grounded.Find(instance); extents[atom] == stable.Nowhere {
				lost[i].Append(instance.Args)
			}
		}
	}
	return lost
}

// addUndefined makes rows of a predicate at least undefined, by "p(X) :- rows(X), not p(X)".
func addUndefined(program *logic.Program, id logic.PredID, rows *core.Table) {
	source := program.AddPred(program.Preds[id].Name, rows.Types())
	program.Preds[source].Facts = rows
	all := datalog.WholeQuery(program, id)
	body := []logic.Literal{{Atom: logic.Atom{Pred: source, Args: all.Atom.Args}}, {Atom: all.Atom, Negated: true}}
	program.Rules = append(program.Rules, &logic.Rule{Head: all.Atom, Body: body, Vars: all.Vars})
}
