package datalog

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// Inference is one line of a proof: a true atom, and the rule instance that gives it.
type Inference struct {
	Pred logic.PredID
	Row  []core.Value
	// Rule is nil for a stored row. Under an aggregate there are no Values and no Premises.
	Rule     *logic.Rule
	Values   []core.Value // by variable of Rule; a wildcard under not has none that means anything
	Premises []int        // the earlier lines that prove the body's positive atoms, in their order
}

// Why returns a proof of least depth for one row that answers a query, with that row last.
// It returns nil if no true row does.
func (s *Session) Why(run *core.Run, query *logic.Query) (proof []Inference, err error) {
	defer core.Catch(&err)
	e, stored := &engine{run: run, dev: s.dev}, s.stored.clone()
	defer stored.release()
	program, witnesses := withWitnesses(s.program, query)
	stored.loaded = append(stored.loaded, make(relations, len(witnesses))...)
	stored.waiting = append(stored.waiting, make([][]*core.Table, len(witnesses))...)
	request := plan.Request{Program: program, Sizes: stored.sizes()}
	for _, w := range witnesses {
		request.Keep = append(request.Keep, w.pred)
	}
	m := newModel(e.plan(request))
	defer m.release()
	e.evaluate(m, stored)

	goals := e.answer(m, m.plan.Answers[0], 1).Rows
	if goals.Rows == 0 {
		return nil, nil
	}
	search := &proofSearch{run: run, atoms: map[atomKey]int{}}
	for i, w := range witnesses {
		search.addInstances(w, e.readUnion(m, m.plan.Kept[i], m.types(w.pred)))
	}
	goal := search.atom(query.Atom.Pred, ground(query.Atom, spread(goals.Row(nil, 0), program.Queries[0].Columns, len(query.Vars))))
	for p, mentioned := range search.mentioned {
		if mentioned {
			pred := logic.PredID(p)
			search.markStored(pred, e.read(stored.get(e, pred), m.types(pred), nil, -1))
		}
	}
	return search.prove(goal), nil
}

// witness is a predicate that holds the instances of a rule: the values of its columns, or under an aggregate, its head.
type witness struct {
	pred    logic.PredID
	rule    *logic.Rule
	columns []logic.Var
}

// withWitnesses returns a program that asks for the rows of a query's atom, and derives each head through a witness.
func withWitnesses(source *logic.Program, query *logic.Query) (*logic.Program, []witness) {
	program, asked := source.Derive(), *query
	asked.Columns = query.Atom.Vars(nil)
	program.Rules, program.Queries = nil, []*logic.Query{&asked}
	witnesses := make([]witness, len(source.Rules))
	for i, rule := range source.Rules {
		inner, outer := *rule, logic.Rule{Head: rule.Head, Vars: rule.Vars, Pos: rule.Pos}
		pred := source.Preds[rule.Head.Pred]
		if len(rule.Aggregations) > 0 {
			whole := WholeQuery(source, rule.Head.Pred)
			inner.Head.Pred, outer.Head, outer.Vars = program.AddPred(pred.Name, pred.Types), whole.Atom, whole.Vars
			outer.Body = []logic.Literal{{Atom: logic.Atom{Pred: inner.Head.Pred, Args: whole.Atom.Args}}}
		} else {
			witnesses[i].columns = solutionVars(rule)
			var types []core.Type
			inner.Head.Args = nil
			for _, v := range witnesses[i].columns {
				types, inner.Head.Args = append(types, rule.Vars[v].Type), append(inner.Head.Args, logic.Arg{Var: v})
			}
			inner.Head.Pred = program.AddPred(pred.Name, types)
			outer.Body = []logic.Literal{{Atom: inner.Head}}
		}
		witnesses[i].pred, witnesses[i].rule = inner.Head.Pred, rule
		program.Rules = append(program.Rules, &inner, &outer)
	}
	return program, witnesses
}

func solutionVars(rule *logic.Rule) []logic.Var {
	vars := rule.Head.Vars(nil)
	for i := range rule.Body {
		if rule.Body[i].Binds() {
			vars = rule.Body[i].Vars(vars)
		}
	}
	slices.Sort(vars)
	return slices.Compact(vars)
}

// spread returns values by variable, from a row whose columns are those variables.
func spread(row []core.Value, columns []logic.Var, vars int) []core.Value {
	values := make([]core.Value, vars)
	for i, v := range columns {
		values[v] = row[i]
	}
	return values
}

func ground(atom logic.Atom, values []core.Value) []core.Value {
	row := make([]core.Value, len(atom.Args))
	for i, arg := range atom.Args {
		if row[i] = arg.Value; arg.IsVar() {
			row[i] = values[arg.Var]
		}
	}
	return row
}
