package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// World is a deterministic program that has, for the goals of a ground program, the rows of one of its worlds.
type World struct {
	*logic.Program
	// Picks has the rules that stand for choices, each with its clause, or nil for probabilistic facts.
	// The last literal of such a rule is a fact, whose last argument is the probability of the pick.
	Picks map[*logic.Rule]*logic.Choice
}

// Pick is an outcome of a ground choice.
type Pick struct {
	Outcome     int
	Probability float64
}

// World returns the world in which each choice of a program has some outcome. None may be a network's.
func (g *Grounder) World(run *core.Run, program *Program, picks []Pick) *World {
	w := &World{g.source.Derive(), map[*logic.Rule]*logic.Choice{}}
	w.Choices, w.Constraints, w.Marginals, w.Evidence, w.Settings.WellFounded = nil, nil, nil, nil, true
	type source struct {
		clause *logic.Choice
		head   int32 // or for a fact, its predicate
	}
	tables := map[source]*core.Table{}
	add := func(origin *Origin, pick Pick) {
		run.Poll()
		atom, picked := g.Head(origin, pick.Outcome)
		if !picked {
			return
		}
		from, row := source{nil, int32(atom.Pred)}, atom.Args
		if origin.Clause != nil {
			from, row = source{origin.Clause, origin.Heads[pick.Outcome]}, nil
			for _, v := range g.choices[origin.Clause].columns {
				row = append(row, origin.Solution[v])
			}
		}
		if tables[from] == nil {
			rule, columns := g.pickingRule(from.clause, from.head)
			tables[from] = w.add(rule, columns, from.clause)
		}
		run.Charge(valueBytes * int64(len(row)+1))
		tables[from].Append(append(row, core.FloatValue(core.F64, pick.Probability)))
	}
	for i, pick := range picks {
		add(&program.Origins[i], pick)
	}
	for i := range program.settled {
		add(&program.settled[i], Pick{0, 1})
	}
	return w
}

// pickingRule returns a head of a clause, or without one the facts of a predicate, as a rule.
// With it come the variables that tell one choice from another.
func (g *Grounder) pickingRule(clause *logic.Choice, head int32) (*logic.Rule, []logic.Var) {
	if clause != nil {
		columns := g.choices[clause].columns
		return &logic.Rule{Head: clause.Heads[head].Atom, Body: clause.Body, Vars: named(clause.Vars, columns), Pos: clause.Pos}, columns
	}
	pred := g.source.Preds[head]
	vars, columns := variablesFor(pred.Types)
	return &logic.Rule{Head: atomOver(logic.PredID(head), columns, pred.Pos), Vars: vars, Pos: pred.Pos}, columns
}

// add makes a rule fire only for the rows of a table, which it returns: some variables, and a probability.
func (w *World) add(rule *logic.Rule, columns []logic.Var, clause *logic.Choice) *core.Table {
	columns, rule.Vars = append(slices.Clip(columns), logic.Var(len(rule.Vars))), append(rule.Vars, logic.Variable{Type: core.F64})
	picked := addAtom(w.Program, rule.Head.Pred, columns, rule.Vars, rule.Pos)
	rule.Body = append(slices.Clip(rule.Body), logic.Literal{Atom: picked})
	w.Rules, w.Picks[rule] = append(w.Rules, rule), clause
	pred := w.Preds[picked.Pred]
	pred.Facts = core.NewTable(pred.Types)
	return pred.Facts
}
