package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
)

// Goal is the atoms that a query stands for, in sorted order.
type Goal struct {
	Instances []Instance
	// Open says that the query has free variables, and so lists only the instances that
	// may hold. Otherwise its arguments are given, and it lists them in any case.
	Open bool
}

// Ground returns the rules and choices that the queries depend on, and a Goal for each. It may throw.
func (g *Grounder) Ground(run *core.Run, dev device.Relational, queries []*logic.Query) (*Program, []Goal, error) {
	relaxed := g.relaxed.Derive()
	relaxed.Queries = make([]*logic.Query, len(queries))
	listings := make([]int, len(queries)) // the query that lists each one's instances, or -1 if it is ground
	for i, query := range queries {
		relaxed.Queries[i], listings[i] = g.wholeAtom(query), i
		if whole := relaxed.Queries[i]; len(whole.Columns)+len(whole.Where) == 0 {
			listings[i] = -1
		} else if givesArguments(whole) {
			listings[i] = len(relaxed.Queries)
			relaxed.Queries = append(relaxed.Queries, solutionsOfWhere(relaxed, whole))
		}
	}
	derived, err := datalog.Derive(run, dev, relaxed, g.keep)
	if err != nil {
		return nil, nil, err
	}
	b := newBuilder(run, g, derived.Kept)
	defer b.release()
	goals := make([]Goal, len(queries))
	for i, listing := range listings {
		query, rows := relaxed.Queries[i], &core.Table{Rows: 1}
		if listing >= 0 {
			rows = derived.Answers[listing]
		}
		goals[i] = Goal{b.instances(query, rows), listing == i}
		for _, instance := range goals[i].Instances {
			b.reach(instance)
			b.drain()
		}
		if !g.uncertain[query.Atom.Pred] {
			for _, instance := range b.instances(query, derived.Answers[i]) {
				b.addRule(b.reach(instance))
			}
		}
	}
	return b.out, goals, nil
}

// wholeAtom returns the query with every variable of its atom as a column.
func (g *Grounder) wholeAtom(query *logic.Query) *logic.Query {
	for _, literal := range query.Where {
		if literal.Kind == logic.Match && g.uncertain[literal.Pred] {
			core.Throw(core.Errorf(core.Unsupported, "what is asked or observed cannot depend on %s, which is uncertain", g.relaxed.Preds[literal.Pred]).
				At(literal.Pos).Fix("use only certain predicates in the body of a query or evidence rule"))
		}
	}
	whole := *query
	whole.Columns = distinct(query.Atom.Vars(nil))
	whole.Vars = named(query.Vars, whole.Columns)
	return &whole
}

// givesArguments reports whether a query's Where binds all its columns without the atom's help.
func givesArguments(query *logic.Query) bool {
	bound, complete := bindings(query.Where, query.Vars)
	return complete && !slices.ContainsFunc(query.Columns, func(v logic.Var) bool { return !bound[v] })
}

// solutionsOfWhere adds a rule for a query's columns under its Where alone, and returns the query for that.
func solutionsOfWhere(program *logic.Program, query *logic.Query) *logic.Query {
	head := addAtom(program, query.Atom.Pred, query.Columns, query.Vars, query.Atom.Pos)
	program.Rules = append(program.Rules, &logic.Rule{Head: head, Body: query.Where, Vars: query.Vars, Pos: head.Pos})
	return &logic.Query{Text: query.Text, Atom: head, Vars: query.Vars, Columns: query.Columns}
}

// instances returns a query's atom under each row of its columns, sorted.
func (b *builder) instances(query *logic.Query, rows *core.Table) []Instance {
	bytes := int64(rows.Rows) * atomBytes
	b.run.Charge(bytes)
	b.charged += bytes
	instances := make([]Instance, rows.Rows)
	solution := make([]core.Value, len(query.Vars))
	for row := range instances {
		for i, v := range query.Columns {
			solution[v] = rows.Columns[i].At(row)
		}
		instances[row] = Instance{query.Atom.Pred, substitute(nil, query.Atom, solution)}
	}
	types := b.relaxed.Preds[query.Atom.Pred].Types
	slices.SortFunc(instances, func(x, y Instance) int { return b.compareRows(types, x.Args, y.Args) })
	return instances
}
