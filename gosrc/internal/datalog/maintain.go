package datalog

import (
	"slices"

	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// change is what happened to the stored rows of one predicate.
type change struct {
	pred   logic.PredID
	fresh  device.Relation // the rows that it gained
	shrunk bool
}

// upkeep carries a change through a model, step by step.
type upkeep struct {
	*engine
	*model
	change
	stored *store
	gained relations // by predicate
	upset  []bool    // by predicate: it has changed otherwise than by gaining true rows
}

// maintain brings a model up to date with a store. A step whose inputs have only grown, and
// none of them under a negation or an aggregate, goes on from its new rows; any other is evaluated again.
func (e *engine) maintain(m *model, stored *store, c change, delta *Delta) {
	u := &upkeep{e, m, c, stored, make(relations, len(m.rows)), make([]bool, len(m.rows))}
	defer u.gained.release()
	derived, read := make([]bool, len(m.rows)), make([]bool, len(m.rows))
	for _, step := range m.plan.Steps {
		for _, p := range step.Heads {
			derived[p] = true
		}
		for _, p := range step.Reads {
			read[p] = true
		}
	}
	for p, source := range m.plan.Sources {
		if source == c.pred && !derived[p] {
			m.rows.set(logic.PredID(p), retain(stored.get(e, source)))
			u.gained[p], u.upset[p] = retain(c.fresh), c.shrunk
		}
	}
	for _, step := range m.plan.Steps {
		storesIt := slices.ContainsFunc(step.Heads, u.startsFromChange)
		switch {
		case !slices.ContainsFunc(step.Reads, u.changed) && (!storesIt || !c.shrunk && size(c.fresh) == 0):
			delta.Unchanged++
		case u.onlyGrows(step) && (!storesIt || !c.shrunk):
			u.extend(step)
			delta.Incremental++
		default:
			u.redo(step, read)
			delta.Recomputed++
		}
	}
}

func (u *upkeep) startsFromChange(p logic.PredID) bool { return u.model.plan.Sources[p] == u.pred }

func (u *upkeep) changed(p logic.PredID) bool { return u.upset[p] || size(u.gained[p]) > 0 }

func (u *upkeep) onlyGrows(step *plan.Step) bool {
	return len(step.Gates) == 0 && len(step.Shadows) == 0 && !slices.ContainsFunc(step.Tests, u.changed) &&
		!slices.ContainsFunc(step.Reads, func(p logic.PredID) bool { return u.upset[p] || u.possible[p] != nil })
}

func (u *upkeep) extend(step *plan.Step) {
	for _, p := range step.Heads {
		if u.startsFromChange(p) {
			u.gained.set(p, u.difference(u.fresh, u.rows[p]))
			u.rows.set(p, u.union(u.rows[p], u.gained[p]))
		}
	}
	u.fixpoint(step.Stratum, u.rows, u.gained)
}

// redo evaluates a step again, and finds how those of its heads that are read later have changed.
func (u *upkeep) redo(step *plan.Step, read []bool) {
	before := make(relations, len(step.Heads))
	defer before.release()
	for i, p := range step.Heads {
		before[i], u.rows[p], u.started[p], u.upset[p] = u.rows[p], nil, false, u.possible[p] != nil
		u.possible.set(p, nil)
	}
	u.compute(u.model, u.stored, step)
	for i, p := range step.Heads {
		now := size(u.rows[p])
		if u.upset[p] = u.upset[p] || u.possible[p] != nil || now < size(before[i]); read[p] && !u.upset[p] {
			u.gained.set(p, u.difference(u.rows[p], before[i]))
			u.upset[p] = size(before[i])+size(u.gained[p]) != now
		}
	}
}
