// Package datalogtest checks the Datalog route, on any device, against a slow and obvious evaluator.
//
// The evaluator uses nothing of the planner or of a device: it applies every rule to
// every row, in the order of the source, until nothing changes.
package datalogtest

import (
	"encoding/binary"
	"maps"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Rows is a set of rows.
type Rows map[string][]core.Value

// RowsOf returns the rows of a table, which may be nil.
func RowsOf(table *core.Table) Rows {
	rows := Rows{}
	for i := 0; table != nil && i < table.Rows; i++ {
		rows.Add(table.Row(nil, i))
	}
	return rows
}

func key(row []core.Value) string {
	text := make([]byte, 0, 32)
	for _, v := range row {
		text = binary.AppendUvarint(text, uint64(v))
	}
	return string(text)
}

// Add adds a row, and reports whether it is new.
func (r Rows) Add(row []core.Value) bool {
	before := len(r)
	r[key(row)] = row
	return len(r) > before
}

// Without returns the rows that are not in other.
func (r Rows) Without(other Rows) Rows {
	rest := Rows{}
	for k, row := range r {
		if _, found := other[k]; !found {
			rest[k] = row
		}
	}
	return rest
}

// Table returns the rows in the order of pool.Compare, or with no pool, of their bits.
func (r Rows) Table(types []core.Type, pool *core.Pool) *core.Table {
	table := core.NewTable(types)
	for _, row := range slices.SortedFunc(maps.Values(r), func(a, b []core.Value) int {
		for i := 0; pool != nil && i < len(a); i++ {
			if a[i] != b[i] {
				return pool.Compare(types[i], a[i], b[i])
			}
		}
		return slices.Compare(a, b)
	}) {
		table.Append(row)
	}
	return table
}

// World has the rows of each predicate.
type World []Rows

// Facts returns the world of a program's facts.
func Facts(program *logic.Program) World {
	world := make(World, len(program.Preds))
	for p, pred := range program.Preds {
		world[p] = RowsOf(pred.Facts)
	}
	return world
}

func (w World) clone() World {
	copied := make(World, len(w))
	for p, rows := range w {
		copied[p] = Rows{}
		maps.Copy(copied[p], rows)
	}
	return copied
}

// Model is a well-founded model: the true rows, and those that are true or undefined.
type Model struct {
	evaluator
	True, Possible World
}

// Evaluate returns the model of a program's rules over some stored rows. Every rule must be
// safe with nothing bound, and no aggregate may be recursive or range over an undefined row.
func Evaluate(run *core.Run, program *logic.Program, stored World) *Model {
	m := &Model{evaluator: evaluator{run, program}, True: stored.clone()}
	m.Possible = m.True
	level := aggregateLevels(program)
	var plain []*logic.Rule
	for at := 0; len(level) > 0 && at <= slices.Max(level); at++ {
		for _, rule := range program.Rules {
			if level[rule.Head.Pred] == at && len(rule.Aggregations) > 0 {
				m.fire(rule, m.True, m.Possible)
			} else if level[rule.Head.Pred] == at {
				plain = append(plain, rule)
			}
		}
		for known := -1; known != m.True.size(); {
			known = m.True.size()
			m.Possible = m.fixpoint(plain, m.True, m.True)
			m.True = m.fixpoint(plain, m.True, m.Possible)
		}
	}
	return m
}

func (w World) size() (rows int) {
	for _, each := range w {
		rows += len(each)
	}
	return rows
}

// aggregateLevels returns for each predicate the most aggregates on a way down from it.
func aggregateLevels(program *logic.Program) []int {
	level := make([]int, len(program.Preds))
	for changed := true; changed; {
		changed = false
		for _, rule := range program.Rules {
			for _, l := range rule.Body {
				if l.Kind == logic.Match && level[rule.Head.Pred] < level[l.Pred]+min(len(rule.Aggregations), 1) {
					level[rule.Head.Pred], changed = level[l.Pred]+min(len(rule.Aggregations), 1), true
				}
			}
		}
	}
	return level
}

// Answer returns the true and the undefined rows of a query.
func (m *Model) Answer(query *logic.Query) (rows, undefined Rows) {
	body := append([]logic.Literal{{Atom: query.Atom}}, query.Where...)
	project := func(matched, negated World) Rows {
		found := Rows{}
		m.solve(body, query.Vars, matched, negated, func(values []core.Value) {
			row := make([]core.Value, len(query.Columns))
			for i, v := range query.Columns {
				row[i] = values[v]
			}
			found.Add(row)
		})
		return found
	}
	rows = project(m.True, m.Possible)
	return rows, project(m.Possible, m.True).Without(rows)
}

// Violates reports whether the body of some constraint is true.
func (m *Model) Violates() (violated bool) {
	for _, c := range m.program.Constraints {
		m.solve(c.Body, c.Vars, m.True, m.Possible, func([]core.Value) { violated = true })
	}
	return violated
}

type evaluator struct {
	run     *core.Run
	program *logic.Program
}

// fixpoint returns the least world above start that is closed under rules, with negations read in a fixed world.
func (e evaluator) fixpoint(rules []*logic.Rule, start, negated World) World {
	world := start.clone()
	for grew := true; grew; {
		grew = false
		for _, rule := range rules {
			grew = e.fire(rule, world, negated) || grew
		}
	}
	return world
}

// fire adds a rule's consequences to world, and reports whether any is new.
func (e evaluator) fire(rule *logic.Rule, world, negated World) (grew bool) {
	e.run.Poll()
	heads, groups := Rows{}, map[string][][]core.Value{}
	e.solve(rule.Body, rule.Vars, world, negated, func(values []core.Value) {
		row := instantiate(rule.Head.Args, values)
		if heads.Add(row); len(rule.Aggregations) > 0 {
			groups[key(row)] = append(groups[key(row)], values)
		}
	})
	if n := len(rule.Aggregations); n > 0 && n == len(rule.Head.Args) &&
		!slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return !a.Op.HasZero() }) {
		heads.Add(instantiate(rule.Head.Args, nil))
	}
	for k, row := range heads {
		for _, a := range rule.Aggregations {
			row[a.Column] = e.aggregate(rule, a, groups[k])
		}
		grew = world[rule.Head.Pred].Add(row) || grew
	}
	return grew
}

func (e evaluator) aggregate(rule *logic.Rule, a logic.Aggregation, solutions [][]core.Value) core.Value {
	total := builtin.NewAccumulator(e.run, e.program.Pool, a.Op, rule.Vars[a.Over].Type, e.program.Preds[rule.Head.Pred].Types[a.Column])
	defer total.Release()
	for _, values := range solutions {
		total.Add(0, values[a.Over], 1)
	}
	value, err := total.Result(0)
	if err != nil {
		core.Throw(err.At(rule.Pos))
	}
	return value
}

func instantiate(args []logic.Arg, values []core.Value) []core.Value {
	row := make([]core.Value, len(args))
	for i, arg := range args {
		if row[i] = arg.Value; arg.IsVar() {
			row[i] = values[arg.Var]
		}
	}
	return row
}
