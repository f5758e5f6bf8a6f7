package epistemic

import (
	"fmt"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/epistemic/views"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// searched is a ground program whose views have been found.
type searched struct {
	queries []*logic.Query
	rows    [][]row      // by query: those that may hold, sorted
	space   *views.Space // nil if there is no view

	atoms, rules, modals int
}

type row struct {
	values []core.Value
	atom   prop.Atom
}

func search(run *core.Run, dev device.Relational, program *logic.Program) *searched {
	return solve(run, dev, settleAggregates(run, dev, program))
}

// solve grounds the queries, the constraints, and all of each cycle that can make or remove a model or a view.
func solve(run *core.Run, dev device.Relational, source *logic.Program) *searched {
	s, program := &searched{queries: source.Queries}, source.Derive()
	var goals []*logic.Query
	for _, query := range source.Queries {
		body := append([]logic.Literal{{Atom: query.Atom}}, query.Where...)
		goals = append(goals, define(program, program.Preds[query.Atom.Pred].Name, query.Columns, body, query.Vars, query.Atom.Pos))
	}
	g := core.Must(ground.New(program))
	goals = append(goals, g.Violations...)
	p := Dispatch(source, true)
	for i, c := range p.cycles {
		if route, _ := c.route(source.Settings.G91, true); route == Search {
			for _, id := range p.graph.Components[i] {
				if !source.Preds[id].Hidden { // what lowering made may need its caller's bindings
					goals = append(goals, datalog.WholeQuery(program, id))
				}
			}
		}
	}
	grounded, found, err := g.Ground(run, dev, goals)
	core.Check(err)

	ir := &views.Program{Atoms: grounded.Atoms, Rules: grounded.Rules, Modals: grounded.Modals, Founded: !source.Settings.G91}
	s.rows = make([][]row, len(source.Queries))
	for i := range s.rows {
		for _, instance := range found[i].Instances {
			run.Poll()
			atom, _ := grounded.Find(instance)
			s.rows[i], ir.Shown = append(s.rows[i], row{instance.Args, atom}), append(ir.Shown, atom)
		}
	}
	forbidden := map[prop.Atom]bool{}
	for _, goal := range found[len(s.rows):][:len(g.Violations)] {
		atom, _ := grounded.Find(goal.Instances[0])
		forbidden[atom] = true
	}
	for i, rule := range ir.Rules {
		if forbidden[rule.Head] {
			ir.Rules[i].Head = stable.Never
		}
	}
	s.atoms, s.rules, s.modals = ir.Atoms, len(ir.Rules), len(ir.Modals)
	s.space = views.Solve(run, ir)
	return s
}

func (s *searched) size() string {
	return fmt.Sprintf("atoms=%d, rules=%d, modal atoms=%d, blocks=%d, parts with several views=%d",
		s.atoms, s.rules, s.modals, s.space.Blocks, s.space.Parts)
}

// answers reads each query's rows off the atoms' extents, at most limit of each sort unless that is negative.
func (s *searched) answers(extents []stable.Extent, limit int64) []datalog.Answer {
	answers := make([]datalog.Answer, len(s.rows))
	add := func(table *core.Table, count *int64, values []core.Value) {
		if *count++; limit < 0 || *count <= limit {
			table.Append(values)
		}
	}
	for i, rows := range s.rows {
		a := emptyAnswer(s.queries[i])
		for _, each := range rows {
			switch extents[each.atom] {
			case stable.Everywhere:
				add(a.Rows, &a.Count, each.values)
			case stable.Somewhere:
				add(a.Undefined, &a.UndefinedCount, each.values)
			}
		}
		answers[i] = a
	}
	return answers
}
