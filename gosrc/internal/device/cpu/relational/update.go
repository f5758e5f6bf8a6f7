package relational

import (
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// maxSpreading is the most carried values that are better spread one by one than moved together as a set.
const maxSpreading = 8

// mostlyFresh reports whether an update has at least doubled the heads already, so that starting
// the recursion over, with layouts and a method that suit the new rows, costs no more than going on.
func (ev *evaluation) mostlyFresh() bool {
	var old, fresh int64
	for _, h := range ev.heads {
		old, fresh = old+h.all.rows-h.fresh.rows, fresh+h.fresh.rows
	}
	return fresh > old
}

// goOn finishes an update of a recursion from its fresh rows.
func (ev *evaluation) goOn() {
	if !slices.ContainsFunc(ev.heads, func(h *head) bool { return h.fresh.rows > 0 }) {
		return
	}
	if carries := plan.FindCarries(ev.job.Stratum); ev.spreads(carries) {
		for _, h := range ev.heads {
			arity := len(ev.program.Preds[h.pred].Types)
			ev.turn(h, plan.WholeLayout(arity, plan.UncarriedColumn(carries, h.pred, arity)))
		}
	}
	ev.setReaders(ev.job.Stratum.Rules)
	ev.iterate()
}

// spreads reports whether the recursion is linear, holds a carried column as its sets, and has
// few fresh values there. Each key that they reach would then be a group with a tiny set.
func (ev *evaluation) spreads(carries []*plan.Carry) bool {
	held := slices.ContainsFunc(carries, func(c *plan.Carry) bool {
		return c.Linear && !slices.ContainsFunc(ev.heads, func(h *head) bool { return c.Columns[h.pred] != h.all.groups.layout.Set })
	})
	return held && !slices.ContainsFunc(ev.heads, func(h *head) bool {
		groups := h.fresh.groups
		return ev.columnSet(groups, groups.layout.Set, ev.allGroups(groups)).Len() > maxSpreading
	})
}

// turn gives the new rows of a head a layout of their own. A linear recursion reads no others.
func (ev *evaluation) turn(h *head, layout plan.Layout) {
	fresh := h.fresh
	h.fresh, h.added, h.out, h.shape.Set = newStore(layout), newStore(layout), ev.newCollector(layout), layout.Set
	ev.include(h.fresh, fresh)
	ev.include(h.added, fresh)
}

// commitRows is commit for a head that has been turned. It looks up and adds one row at a time.
func (ev *evaluation) commitRows(h *head) {
	w, fresh, all := ev.lead(), h.fresh.groups, h.all.groups
	row, key := make([]uint32, len(fresh.layout.Keys)+1), make([]uint32, len(all.layout.Keys))
	gains := func(code uint32) bool {
		row[fresh.layout.Set] = code
		for place, column := range all.layout.Keys {
			key[place] = row[column]
		}
		return h.all.add(w, key, row[all.layout.Set])
	}
	h.out.drain(h.added.groups.table, fresh.table)
	buffer, bags := idset.Buffer{Meter: &w.Meter}, h.out.of(w)
	for group := range fresh.table.Sets {
		ev.run.Poll()
		for place, code := range fresh.table.Key(group) {
			row[fresh.layout.Keys[place]] = code
		}
		if set := buffer.Filter(&fresh.table.Sets[group], gains); set.Len() > 0 {
			bags.AddSet(w.Scratch, fresh.table.Key(group), set)
		}
	}
	h.fresh.clear()
	if h.fresh.rows = h.out.drain(nil, fresh.table); h.fresh.rows > 0 {
		h.fresh.reindex(ev.team)
		h.all.extendIndexes(ev.team, h.fresh)
		h.added.absorb(ev.team, h.fresh)
	}
}

// addedRows returns the rows that an update gave a head, whose relation is now all.
func (ev *evaluation) addedRows(h *head, all *relation) *store {
	start := relationAt(ev.job.Relations, h.pred)
	switch {
	case h.added != nil:
		return h.added
	case start == nil:
		return view(all)
	}
	added := ev.difference(all, start, all.groups.layout)
	if given := relationAt(ev.job.Added, h.pred); given != nil {
		ev.include(added, view(given))
	}
	return added
}
