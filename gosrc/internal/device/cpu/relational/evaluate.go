package relational

import (
	"iter"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// head is a predicate that the stratum derives. Between rounds, fresh holds the rows of all
// that no rule has read as new, and out is empty.
type head struct {
	pred       logic.PredID
	all, fresh *store // nil until the layout is chosen
	out        *collector
	added      *store     // in an update that does not start over, every row that has been fresh
	readers    []*variant // those that take their new rows from fresh
	written    bool       // it is in the evaluation's list of that name
	oversized  bool       // its last round used little of the storage of fresh
	shape      plan.Shape // what plans assume, once the recursion has begun
	assumed    int64      // its rows when plans last went stale on its account
}

// evaluation is the state of one stratum on its way to the fixpoint.
type evaluation struct {
	*team
	job      *device.StratumJob
	program  *logic.Program
	heads    []*head
	headOf   map[logic.PredID]*head
	inputs   map[logic.PredID]*store
	variants []*variant     // the recursive ones, and if the job asks for plans, all
	helpers  []*idset.Table // by width

	written   []*head // whose out may hold rows
	active    []*head // whose fresh holds rows
	rounds    int64
	epoch     int   // counts the times that plans went stale
	held      int64 // bytes, at the last recount
	inherited int64 // bytes that the heads started with
}

// Evaluate implements device.Relational.
func (e *Engine) Evaluate(run *core.Run, job *device.StratumJob) (*device.StratumResult, error) {
	result := &device.StratumResult{}
	err := e.do(run, func(t *team) {
		ev := newEvaluation(t, job)
		result.Method = ev.fixpoint()
		ev.report(result)
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func newEvaluation(t *team, job *device.StratumJob) *evaluation {
	ev := &evaluation{
		team: t, job: job, program: job.Stratum.Program,
		headOf: make(map[logic.PredID]*head, len(job.Stratum.Heads)), inputs: map[logic.PredID]*store{},
	}
	for _, pred := range job.Stratum.Heads {
		h := &head{pred: pred}
		ev.heads, ev.headOf[pred] = append(ev.heads, h), h
	}
	return ev
}

// relationAt returns the relation of a predicate in one of the job's lists, or nil if it has no rows.
func relationAt(relations []device.Relation, pred logic.PredID) *relation {
	if int(pred) >= len(relations) || relations[pred] == nil || relations[pred].Len() == 0 {
		return nil
	}
	return relations[pred].(*relation)
}

func (ev *evaluation) updating() bool { return ev.job.Added != nil }

// lastColumnLayout is the layout of a predicate when nothing speaks for another.
func (ev *evaluation) lastColumnLayout(pred logic.PredID) plan.Layout {
	arity := len(ev.program.Preds[pred].Types)
	return plan.WholeLayout(arity, arity-1)
}

// input returns all the rows of a predicate.
func (ev *evaluation) input(pred logic.PredID) *store {
	if h := ev.headOf[pred]; h != nil {
		return h.all
	}
	s := ev.inputs[pred]
	if s == nil {
		if r := relationAt(ev.job.Relations, pred); r != nil {
			s = view(r)
		} else {
			s = newStore(ev.lastColumnLayout(pred))
		}
		ev.inputs[pred] = s
	}
	return s
}

// open gives a head the rows that it starts with, and so its layout.
func (ev *evaluation) open(h *head, all *store) {
	layout := all.groups.layout
	h.all, h.fresh, h.out = all, newStore(layout), ev.newCollector(layout)
	if ev.updating() {
		h.added = newStore(layout)
	}
}

// fixpoint derives every row, and returns the name of the method.
func (ev *evaluation) fixpoint() string {
	stratum := ev.job.Stratum
	for _, h := range ev.heads {
		if start := relationAt(ev.job.Relations, h.pred); start != nil {
			ev.open(h, ev.thaw(start))
			ev.inherited += start.bytes
		} else if stratum.Recursive {
			ev.open(h, newStore(ev.lastColumnLayout(h.pred)))
		}
	}
	ev.firstRound()
	if !stratum.Recursive {
		return "one pass"
	}
	if ev.updating() && !ev.mostlyFresh() {
		ev.goOn()
		return "semi-naive"
	}
	for _, h := range ev.heads {
		h.added = nil
	}
	g := ev.graphOf(ev.chooseLayouts())
	if g != nil && g.free {
		ev.propagate(g)
		return "set propagation"
	}
	ev.setReaders(stratum.Rules)
	if g != nil {
		ev.sweep(g)
		return "semi-naive in topological order"
	}
	for _, h := range ev.heads {
		if h.fresh.rows < h.all.rows {
			h.fresh.clear()
			ev.include(h.fresh, h.all)
		}
	}
	ev.iterate()
	return "semi-naive"
}

// joined iterates over the positive atoms of a rule.
func joined(rule *logic.Rule) iter.Seq2[int, logic.PredID] {
	return func(yield func(int, logic.PredID) bool) {
		for i := range rule.Body {
			if l := &rule.Body[i]; l.Kind == logic.Match && !l.Negated && !yield(i, l.Pred) {
				return
			}
		}
	}
}

// firstRound runs the rules that need no new row of a head.
func (ev *evaluation) firstRound() {
	for _, rule := range ev.job.Stratum.Rules {
		recursive := false
		for i, pred := range joined(rule) {
			if ev.headOf[pred] != nil {
				recursive = true
			} else if added := relationAt(ev.job.Added, pred); added != nil {
				ev.runOnce(ev.newVariant(rule, i, view(added)))
			}
		}
		if !recursive && !ev.updating() {
			ev.runOnce(ev.newVariant(rule, plan.NoLiteral, nil))
		}
	}
	ev.rounds, ev.written = 1, ev.written[:0]
	for _, h := range ev.heads {
		if h.all == nil {
			ev.open(h, newStore(ev.lastColumnLayout(h.pred)))
		}
		ev.commit(h)
		if given := relationAt(ev.job.Added, h.pred); given != nil {
			ev.include(h.fresh, view(given))
			ev.include(h.added, view(given))
		}
	}
}

// chooseLayouts gives the heads of a recursion their set columns, now that the rows it starts
// with are known, and returns the carry if they hold one.
func (ev *evaluation) chooseLayouts() *plan.Carry {
	carries := plan.FindCarries(ev.job.Stratum)
	carry := plan.ChooseCarry(carries, ev.shapeOf)
	for _, h := range ev.heads {
		arity := len(ev.program.Preds[h.pred].Types)
		set := plan.UncarriedColumn(carries, h.pred, arity)
		if carry != nil {
			set = carry.Columns[h.pred]
		}
		if old := h.all; set != old.groups.layout.Set {
			layout := plan.WholeLayout(arity, set)
			h.all, h.fresh, h.out, h.shape.Set = newStore(layout), newStore(layout), ev.newCollector(layout), set
			ev.include(h.all, old)
		}
	}
	return carry
}

// setReaders makes a variant for each atom of the rules that reads a head.
func (ev *evaluation) setReaders(rules []*logic.Rule) {
	for _, h := range ev.heads {
		h.readers = nil
	}
	for _, rule := range rules {
		var earlier []*head
		for i, pred := range joined(rule) {
			if h := ev.headOf[pred]; h != nil {
				v := ev.newVariant(rule, i, h.fresh)
				v.earlier, earlier = earlier, append(earlier, h)
				h.readers, ev.variants = append(h.readers, v), append(ev.variants, v)
			}
		}
	}
}

func (ev *evaluation) runOnce(v *variant) {
	v.run()
	if ev.job.Explain {
		ev.variants = append(ev.variants, v)
	}
	v.stages = nil
}

// include adds the rows of more to s, which may have some of them.
func (ev *evaluation) include(s, more *store) {
	s.rows += ev.copyRows(s.groups, more)
	s.reindex(ev.team)
}

// shapeOf returns what plans assume about a predicate.
func (ev *evaluation) shapeOf(pred logic.PredID) plan.Shape {
	h := ev.headOf[pred]
	if h == nil {
		return ev.input(pred).shape(ev.team)
	}
	if h.shape.Distinct == nil {
		h.shape = h.all.shape(ev.team).Expecting(ev.job.Stratum.Expected[pred])
		h.shape.Set = h.out.layout.Set
	}
	return h.shape
}

func (ev *evaluation) report(result *device.StratumResult) {
	result.Rounds = ev.rounds
	for _, h := range ev.heads {
		types := ev.program.Preds[h.pred].Types
		all := ev.freeze(h.all, types)
		result.Heads = append(result.Heads, all)
		if ev.updating() {
			result.Added = append(result.Added, ev.freeze(ev.addedRows(h, all), types))
		}
	}
	for _, v := range ev.variants {
		if ev.job.Explain && v.join != nil {
			result.Plans = append(result.Plans, v.join.Format(ev.program))
		}
	}
}
