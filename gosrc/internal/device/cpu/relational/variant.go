package relational

import (
	"sync/atomic"

	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// variant is a rule, with at most one of its atoms reading only new rows. It is planned when
// it first has something to do, and again when the sizes have drifted.
type variant struct {
	ev    *evaluation
	rule  *logic.Rule
	head  *head
	first int    // that atom, or plan.NoLiteral
	fresh *store // what it reads

	needs   []*store // what its other atoms read
	earlier []*head  // what the atoms before that one read, if heads

	epoch  int
	join   *plan.Join
	stages []*stage
	warned atomic.Bool
}

// stage is a pipeline with the places that it reads and writes.
type stage struct {
	*plan.Pipeline
	variant  *variant
	helper   *store // what the previous stage filled
	out      *collector
	machines []*machine // by worker

	driver *store  // what the outermost loop reads, if that loop can be shared among workers
	fanout float64 // the solutions expected for each of its rows
}

func (ev *evaluation) newVariant(rule *logic.Rule, first int, fresh *store) *variant {
	v := &variant{ev: ev, rule: rule, head: ev.headOf[rule.Head.Pred], first: first, fresh: fresh}
	for i, pred := range joined(rule) {
		if i != first {
			v.needs = append(v.needs, ev.input(pred))
		}
	}
	return v
}

// idle reports whether the variant can add nothing: an atom has no rows, or has only fresh
// ones, so that an earlier variant finds all the solutions.
func (v *variant) idle() bool {
	for _, s := range v.needs {
		if s.rows == 0 && len(v.rule.Aggregations) == 0 {
			return true
		}
	}
	for _, h := range v.earlier {
		if h.fresh.rows == h.all.rows {
			return true
		}
	}
	return false
}

// run adds the rule's rows to its head's collector.
func (v *variant) run() {
	ev := v.ev
	if v.idle() {
		return
	}
	if v.stages == nil || v.epoch != ev.epoch {
		v.prepare()
	}
	if !v.head.written {
		v.head.written, ev.written = true, append(ev.written, v.head)
	}
	for i, s := range v.stages {
		if i > 0 {
			s.helper.rows = v.stages[i-1].out.drain(nil, s.helper.groups.table)
			s.helper.reindex(ev.team)
		}
		s.run()
		if i > 0 {
			s.helper.clear()
		}
	}
	if len(v.rule.Aggregations) > 0 {
		v.stages[0].finishGroups()
	}
}

func (v *variant) prepare() {
	ev, set := v.ev, plan.AnyColumn
	if v.head.all != nil {
		set = v.head.out.layout.Set
	}
	v.epoch, v.stages = ev.epoch, nil
	v.join = plan.PlanJoin(plan.JoinRequest{
		Run: ev.run, Rule: v.rule, First: v.first, Set: set, Multiway: ev.program.Settings.MultiwayJoins, Shape: v.shape,
	})
	var helper *store
	for i := range v.join.Pipelines {
		s := &stage{Pipeline: &v.join.Pipelines[i], variant: v, helper: helper}
		if i < len(v.join.Pipelines)-1 {
			helper = ev.newHelper(plan.WholeLayout(len(s.Head), s.Set))
			s.out = ev.passingCollector(helper.groups.layout)
		} else {
			if v.head.all == nil {
				ev.open(v.head, newStore(plan.WholeLayout(len(s.Head), s.Set)))
			}
			s.out = v.head.out
		}
		v.stages = append(v.stages, s)
	}
}

// newHelper returns a store for a helper relation. Only one holds rows at a time, so they share tables.
func (ev *evaluation) newHelper(layout plan.Layout) *store {
	width := len(layout.Keys)
	for len(ev.helpers) <= width {
		ev.helpers = append(ev.helpers, idset.NewTable(len(ev.helpers)))
	}
	return &store{groups: &index{table: ev.helpers[width], layout: layout}}
}

// shape describes an atom to the planner. A head's fresh rows are taken to look like all its rows.
func (v *variant) shape(literal int) plan.Shape {
	if literal == v.first && v.fresh.frozen {
		return v.fresh.shape(v.ev.team)
	}
	return v.ev.shapeOf(v.rule.Body[literal].Pred)
}

// warn reports, once, that the rule's arithmetic had no value.
func (v *variant) warn() {
	if !v.warned.Load() && !v.warned.Swap(true) {
		v.ev.run.Warn(device.NoValue(v.rule))
	}
}

// source returns the store that an access reads.
func (s *stage) source(a plan.Access) *store {
	switch a.Literal {
	case plan.Helper:
		return s.helper
	case s.variant.first:
		return s.variant.fresh
	default:
		return s.variant.ev.input(s.variant.rule.Body[a.Literal].Pred)
	}
}

// drive records the outermost loop.
func (s *stage) drive(a plan.Access) {
	s.driver, s.fanout = s.source(a), 1
	if a.Literal != plan.Helper {
		s.fanout = max(1, s.Rows/max(s.variant.shape(a.Literal).Rows, 1))
	}
}

// run goes through the stage's solutions, on all the workers if they are expected to be many.
func (s *stage) run() {
	t := s.variant.ev.team
	if s.machines == nil {
		s.machines = append(s.machines, compile(s, t.lead()))
	}
	if s.driver == nil || float64(s.driver.rows)*s.fanout < minParallelWork || t.run.Threads == 1 {
		s.machines[0].start(0, 1)
		return
	}
	parts := min(int(s.driver.rows), tasksPerThread*t.run.Threads)
	t.hire(min(parts, t.run.Threads))
	for _, w := range t.workers[len(s.machines):] {
		s.machines = append(s.machines, compile(s, w))
	}
	t.run.Parallel(parts, func(w, part int) { s.machines[w].start(part, parts) })
}
