package ground

import (
	"fmt"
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

// Ground returns the rules and choices that the queries depend on, and a Goal for each.
// It leaves the program's Bytes charged to run, and may throw.
func (g *Grounder) Ground(run *core.Run, dev device.Relational, queries []*logic.Query) (*Program, []Goal, error) {
	before, relaxed := run.Charged(), g.relaxed.Derive()
	askings := g.ask(relaxed, queries)
	derived, err := datalog.Derive(run, dev, relaxed, g.keep)
	if err != nil {
		return nil, nil, err
	}
	b := newBuilder(run, g, derived.Kept)
	goals := make([]Goal, len(queries))
	for i, each := range askings {
		rows := &core.Table{Rows: 1}
		if each.listing >= 0 {
			rows = derived.Answers[each.listing]
		}
		goals[i] = Goal{b.instances(each.query, rows), each.listing >= 0 && each.listing == each.answers}
		for _, instance := range goals[i].Instances {
			b.reach(instance)
			b.drain()
		}
		if !g.uncertain[each.query.Atom.Pred] {
			for _, instance := range b.instances(each.query, derived.Answers[each.answers]) {
				b.addRule(b.reach(instance))
			}
		}
	}
	for b.defineWaiting() {
	}
	b.defineResults()
	run.ReleaseTo(before + b.out.bytes)
	return b.out, goals, nil
}

// Trace records how the Datalog engine grounds some queries. Each predicate that grounding
// adds is named after the one that it serves, with a number. It may throw.
func (g *Grounder) Trace(run *core.Run, dev device.Relational, queries []*logic.Query, trace *datalog.Trace) error {
	relaxed := g.relaxed.Derive()
	g.ask(relaxed, queries)
	for i, pred := range relaxed.Preds[len(g.source.Preds):] {
		renamed := *pred
		renamed.Name = fmt.Sprintf("%s#%d", pred.Name, i+1)
		relaxed.Preds[len(g.source.Preds)+i] = &renamed
	}
	_, err := trace.Derive(run, dev, relaxed, g.keep)
	return err
}

// asking says which of the relaxed program's queries answer a goal.
type asking struct {
	query   *logic.Query
	answers int // the query whose rows hold, or -1 if the goal is asked through a table
	listing int // the query that lists the instances, or -1 if the goal is ground
}

// manyGoals is how many ground goals of one predicate are asked as the rows of a table,
// since each query is planned and evaluated by itself.
const manyGoals = 8

// ask gives the relaxed program its queries.
func (g *Grounder) ask(relaxed *logic.Program, queries []*logic.Query) []asking {
	relaxed.Queries = nil
	add := func(query *logic.Query) int {
		relaxed.Queries = append(relaxed.Queries, query)
		return len(relaxed.Queries) - 1
	}
	isGround := func(query *logic.Query) bool { return len(query.Columns)+len(query.Where) == 0 }
	askings, counts := make([]asking, len(queries)), make([]int, len(relaxed.Preds))
	for i, query := range queries {
		if askings[i] = (asking{g.wholeAtom(query), -1, -1}); isGround(askings[i].query) {
			counts[query.Atom.Pred]++
		}
	}
	tables := map[logic.PredID]*core.Table{}
	for i := range askings {
		each := &askings[i]
		switch pred := each.query.Atom.Pred; {
		case !isGround(each.query):
			each.answers = add(each.query)
			if each.listing = each.answers; givesArguments(each.query) {
				each.listing = add(solutionsOfWhere(relaxed, each.query))
			}
		case counts[pred] < manyGoals || !g.uncertain[pred] || len(each.query.Atom.Args) == 0:
			each.answers = add(each.query)
		default:
			if tables[pred] == nil {
				tables[pred] = core.NewTable(relaxed.Preds[pred].Types)
				add(overTable(relaxed, each.query, tables[pred]))
			}
			tables[pred].Append(substitute(nil, each.query.Atom, nil))
		}
	}
	return askings
}

// overTable returns the query for a goal's predicate at each row of a table.
func overTable(program *logic.Program, goal *logic.Query, rows *core.Table) *logic.Query {
	query := &logic.Query{Text: goal.Text, Atom: goal.Atom}
	query.Vars, query.Columns = variablesFor(rows.Types())
	listed := addAtom(program, goal.Atom.Pred, query.Columns, query.Vars, goal.Atom.Pos)
	program.Preds[listed.Pred].Facts = rows
	query.Atom.Args, query.Where = listed.Args, []logic.Literal{{Atom: listed}}
	return query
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
	b.hold(rows.Rows * (atomBytes + valueBytes*len(query.Atom.Args)))
	instances := make([]Instance, rows.Rows)
	solution := make([]core.Value, len(query.Vars))
	for row := range instances {
		b.run.Poll()
		for i, v := range query.Columns {
			solution[v] = rows.Columns[i].At(row)
		}
		instances[row] = Instance{query.Atom.Pred, substitute(nil, query.Atom, solution)}
	}
	types := b.relaxed.Preds[query.Atom.Pred].Types
	slices.SortFunc(instances, func(x, y Instance) int { return b.compareRows(types, x.Args, y.Args) })
	return instances
}
