package datalog

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// relations holds one reference to each of its entries, by predicate. A nil relation is empty.
type relations []device.Relation

// set takes over a reference.
func (r relations) set(p logic.PredID, rel device.Relation) {
	drop(r[p])
	r[p] = rel
}

func (r relations) release() {
	for p := range r {
		r.set(logic.PredID(p), nil)
	}
}

func (r relations) clone() relations {
	copied := make(relations, len(r))
	for p, rel := range r {
		copied[p] = retain(rel)
	}
	return copied
}

func retain(rel device.Relation) device.Relation {
	if rel == nil {
		return nil
	}
	return rel.Retain()
}

func drop(rel device.Relation) {
	if rel != nil {
		rel.Release()
	}
}

func size(rel device.Relation) int64 {
	if rel == nil {
		return 0
	}
	return rel.Len()
}

// engine is one run's use of a device. Its methods throw, take nil for an empty
// relation, and return a reference that the caller owns.
type engine struct {
	run   *core.Run
	dev   device.Relational
	trace *Trace // nil, or where to record each step
}

func (e *engine) plan(request plan.Request) *plan.Plan { return core.Must(plan.Build(e.run, request)) }

func (e *engine) load(rows *core.Table) device.Relation {
	if rows == nil || rows.Rows == 0 {
		return nil
	}
	return core.Must(e.dev.Load(e.run, rows))
}

// read is Relational.Read.
func (e *engine) read(rel device.Relation, types []core.Type, pool *core.Pool, limit int64) *core.Table {
	if size(rel) == 0 || limit == 0 {
		return core.NewTable(types)
	}
	return core.Must(e.dev.Read(e.run, rel, pool, limit))
}

func (e *engine) union(a, b device.Relation) device.Relation {
	switch {
	case size(a) == 0:
		return retain(b)
	case size(b) == 0:
		return retain(a)
	default:
		return core.Must(e.dev.Union(e.run, a, b))
	}
}

func (e *engine) difference(a, b device.Relation) device.Relation {
	if size(a) == 0 || size(b) == 0 {
		return retain(a)
	}
	return core.Must(e.dev.Difference(e.run, a, b))
}

// fixpoint evaluates a stratum over rows, and puts its heads there. With added it is an
// update, and puts the heads' new rows there too.
func (e *engine) fixpoint(stratum *plan.Stratum, rows, added relations) {
	e.run.Poll()
	result := core.Must(e.dev.Evaluate(e.run, &device.StratumJob{Stratum: stratum, Relations: rows, Added: added, Explain: e.trace != nil && e.trace.WithJoins}))
	for i, p := range stratum.Heads {
		rows.set(p, result.Heads[i])
		if added != nil {
			added.set(p, result.Added[i])
		}
	}
	e.trace.record(result)
}

// countRound throws once a loop over a stratum has taken more rounds than the program allows.
func countRound(stratum *plan.Stratum, round int64) {
	if limit := stratum.Program.Settings.MaxIterations; round > limit {
		core.Throw(core.Errorf(core.ConvergenceFailure, "the recursion has not ended after %d rounds", limit).
			At(stratum.Rules[0].Pos).Fix("bound the recursion, or raise `#pragma max_iterations`"))
	}
}
