package relational

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

const (
	// leastCapacity is the room that any output starts with.
	leastCapacity = 256
	// A full table gets four times the room, or from largeCapacity on twice.
	largeCapacity = 1 << 22
)

// evaluation is the state of one stratum on its way to the fixpoint.
type evaluation struct {
	*driver.Scope
	engine *Engine
	job    *device.StratumJob
	source *logic.Program
	known  knowledge

	heads       map[logic.PredID]*set
	largest     int // the most rows of any relation that the rules join
	built       map[indexKey]index
	helperRooms map[helperKey]int
	plans       map[variantKey]*plan.Join
	launches    int
}

// Evaluate implements device.Relational.
func (e *Engine) Evaluate(run *core.Run, job *device.StratumJob) (result *device.StratumResult, err error) {
	if compiles(job.Stratum) {
		return e.compile(run, job)
	}
	err = e.do(run, func(s *driver.Scope) {
		source := job.Stratum.Program
		ev := &evaluation{
			Scope: s, engine: e, job: job, source: source, known: knowledge{orders: &e.orders, pool: source.Pool},
			heads: map[logic.PredID]*set{}, built: map[indexKey]index{}, helperRooms: map[helperKey]int{}, plans: map[variantKey]*plan.Join{},
		}
		result = ev.evaluate()
	})
	return result, err
}

func (ev *evaluation) updating() bool { return ev.job.Added != nil }

// given returns the relation of a predicate in one of the job's lists.
func (ev *evaluation) given(relations []device.Relation, pred logic.PredID) *relation {
	if int(pred) >= len(relations) || relations[pred] == nil {
		return &relation{types: ev.source.Preds[pred].Types}
	}
	return relations[pred].(*relation)
}

// input returns all the rows of a predicate.
func (ev *evaluation) input(pred logic.PredID) *relation {
	if head := ev.heads[pred]; head != nil {
		return head.relation
	}
	return ev.given(ev.job.Relations, pred)
}

func (ev *evaluation) evaluate() *device.StratumResult {
	stratum, starts := ev.job.Stratum, ev.starts()
	heads := make([]*set, len(stratum.Heads))
	for i, pred := range stratum.Heads {
		start := starts[pred]
		guess := max(int(min(stratum.Expected[pred], maxRows)), ev.largest/len(heads))
		head := newSet(ev.Scope, start, min(max(leastCapacity, start.n+guess+guess/4), maxRows))
		if head.end = start.n; ev.updating() {
			head.old = start.n
		}
		heads[i], ev.heads[pred] = head, head
	}
	result := &device.StratumResult{Rounds: int64(ev.solve(heads, stratum.Recursive, (*program).addRules))}
	result.Method, result.Plans = ev.method(), ev.describe()
	for i, pred := range stratum.Heads {
		all := starts[pred]
		if ev.updating() {
			result.Added = append(result.Added, union(ev.Scope, heads[i].since(ev.Scope, all.n), ev.given(ev.job.Added, pred)))
		}
		if heads[i].n > all.n {
			all = heads[i].finish(ev.Scope, 0)
		}
		result.Heads = append(result.Heads, all)
	}
	for _, rel := range slices.Concat(result.Heads, result.Added) {
		rel.Retain()
	}
	return result
}

// starts returns the rows that the heads have before any join: those given, and the aggregates,
// which read nothing that the stratum or an update changes.
func (ev *evaluation) starts() map[logic.PredID]*relation {
	starts := map[logic.PredID]*relation{}
	for _, pred := range ev.job.Stratum.Heads {
		starts[pred] = ev.input(pred)
	}
	for _, rule := range ev.job.Stratum.Rules {
		for _, l := range rule.Body {
			if joined(l) {
				ev.largest = max(ev.largest, ev.input(l.Pred).n)
			}
		}
		if len(rule.Aggregations) > 0 && !ev.updating() {
			starts[rule.Head.Pred] = union(ev.Scope, starts[rule.Head.Pred], ev.aggregate(rule))
		}
	}
	return starts
}

func joined(l logic.Literal) bool { return l.Kind == logic.Match && !l.Negated }

// solve runs a program to its end, and returns the number of rounds. When a table is full, it is
// enlarged and the joins are planned afresh, to go on from the round that was cut short.
func (ev *evaluation) solve(heads []*set, recursive bool, fill func(p *program, round int)) int {
	for round, done := 1, false; ; {
		if round, done = ev.attempt(heads, round, recursive, fill); done {
			return round
		}
		for _, head := range heads {
			if head.n > head.capacity {
				ev.enlarge(head)
			}
			if head.weights.Len() > 0 { // the solutions will be counted again
				head.n = 0
				head.slots.Fill(ev.Scope, 0)
				head.weights.Fill(ev.Scope, 0)
			}
		}
	}
}

func (ev *evaluation) attempt(heads []*set, round int, recursive bool, fill func(p *program, round int)) (reached int, done bool) {
	p := newProgram(ev, heads)
	defer p.scratch.End()
	if fill(p, round); len(p.pipelines) == 0 {
		return round, true
	}
	r := p.run(len(heads), round, recursive)
	ev.launches++
	for _, rule := range p.warned(r) {
		ev.Run.Warn(device.NoValue(rule))
	}
	for i, head := range heads {
		head.old, head.end, head.n = r.extent(i)
		head.distinct.Store(nil)
	}
	for number, key := range p.helpers {
		if _, _, count := r.extent(number); count > p.outputs[number].capacity {
			ev.helperRooms[key] = larger(p.outputs[number].capacity)
		}
	}
	switch r.status() {
	case complete, full:
	case unending:
		core.Throw(ev.unending())
	default:
		core.Throw(core.Errorf(core.Device, "a stratum ended on %s with the status %d", ev.Name(), r.status()).Fix("run `xlog doctor` to test the device"))
	}
	return r.round(), r.status() == complete
}

// larger returns the capacity after one that was too small. Only after maxRows is it past maxRows.
func larger(capacity int) int {
	if capacity < largeCapacity {
		return 4 * capacity
	}
	return max(min(2*capacity, maxRows), capacity+1)
}

func (ev *evaluation) enlarge(t *set) {
	old := *t
	defer old.free()
	old.slots.Free()
	old.n = old.capacity
	*t = *newSet(ev.Scope, old.relation, larger(old.capacity))
	if t.old, t.end = old.old, old.end; old.weights.Len() > 0 {
		t.weights = driver.Alloc[uint64](ev.Scope, t.capacity)
	}
}

// unending blames the first recursive rule whose head still had new rows.
func (ev *evaluation) unending() *core.Error {
	rules := ev.job.Stratum.Rules
	culprit := slices.IndexFunc(rules, func(rule *logic.Rule) bool {
		head := ev.heads[rule.Head.Pred]
		return head.old < head.end && slices.ContainsFunc(rule.Body, ev.recurs)
	})
	rule := rules[max(culprit, 0)]
	return device.Unending(ev.source, rule.Head.Pred).At(rule.Pos)
}

func (ev *evaluation) recurs(l logic.Literal) bool { return joined(l) && ev.heads[l.Pred] != nil }

func (ev *evaluation) method() string {
	switch {
	case !ev.job.Stratum.Recursive:
		return "one pass"
	case ev.launches > 1:
		return "resident semi-naive, resumed with larger buffers"
	default:
		return "resident semi-naive"
	}
}

func (ev *evaluation) describe() (lines []string) {
	if !ev.job.Explain {
		return nil
	}
	for _, rule := range ev.job.Stratum.Rules {
		for first := plan.NoLiteral; first < len(rule.Body); first++ {
			if planned := ev.plans[variantKey{rule, first}]; planned != nil {
				lines = append(lines, planned.Format(ev.source))
			}
		}
	}
	return lines
}
