package relational

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

const (
	// A head that grows to driftFactor times the size that plans assumed, plus driftSlack, makes them stale.
	driftFactor = 4
	driftSlack  = 64
	// recountSlack is how much garbage may stay charged beyond a quarter of what is held.
	recountSlack = 256 << 10
)

// commit makes what the rules have given a head, less what it had, its fresh rows.
func (ev *evaluation) commit(h *head) {
	h.written = false
	if h.out.layout.Set != h.all.groups.layout.Set {
		ev.commitRows(h)
		return
	}
	h.fresh.rows = h.out.drain(h.all.groups.table, h.fresh.groups.table)
	switch {
	case h.fresh.rows == 0:
	case !ev.job.Stratum.Recursive && !ev.updating() && h.all.rows == 0:
		h.all, h.fresh = h.fresh, h.all
	default:
		h.fresh.reindex(ev.team)
		h.all.absorb(ev.team, h.fresh)
		if h.added != nil {
			h.added.absorb(ev.team, h.fresh)
		}
	}
}

// iterate runs rounds until no head has fresh rows.
func (ev *evaluation) iterate() {
	for _, h := range ev.heads {
		if h.fresh.rows > 0 {
			ev.active = append(ev.active, h)
		}
	}
	for len(ev.active) > 0 {
		ev.round()
		for _, h := range ev.written {
			if h.oversized {
				h.shrink()
			}
			if ev.commit(h); h.fresh.rows > 0 {
				ev.activate(h)
			}
		}
		ev.written = ev.written[:0]
		ev.dropGarbage()
	}
}

// round runs the readers of the active heads, and then forgets those heads' fresh rows.
func (ev *evaluation) round() {
	ev.run.Poll()
	ev.rounds++
	for _, h := range ev.active {
		if h.all.rows > driftFactor*h.assumed+driftSlack {
			h.assumed, h.shape = h.all.rows, plan.Shape{}
			ev.epoch++
		}
	}
	for _, h := range ev.active {
		for _, v := range h.readers {
			v.run()
		}
	}
	for _, h := range ev.active {
		h.oversized = h.fresh.groups.table.Oversized()
		h.fresh.clear()
	}
	ev.active = ev.active[:0]
}

// shrink gives up the storage that a head's larger rounds left. Its fresh rows must be cleared.
func (h *head) shrink() {
	for _, x := range append([]*index{h.fresh.groups}, h.fresh.indexes...) {
		*x.table = *idset.NewTable(x.table.Width)
	}
	for _, bags := range h.out.bags {
		if bags != nil && bags.Oversized() {
			bags.Keys = bags.Compact(&h.out.team.lead().Meter)
		}
	}
	for _, w := range h.out.team.workers {
		w.DropSpares()
	}
	h.oversized = false
}

// activate notes that the last round gave a head fresh rows, unless that round was one too many.
func (ev *evaluation) activate(h *head) {
	if ev.rounds > ev.program.Settings.MaxIterations {
		rules := ev.job.Stratum.Rules
		rule := rules[max(0, slices.IndexFunc(rules, func(r *logic.Rule) bool { return r.Head.Pred == h.pred }))]
		if len(h.readers) > 0 {
			rule = h.readers[0].rule
		}
		core.Throw(device.Unending(ev.program, h.pred).At(rule.Pos))
	}
	ev.active = append(ev.active, h)
}

// dropGarbage returns to the budget the sets of past rounds, once they may be many.
func (ev *evaluation) dropGarbage() {
	if ev.charged()-ev.lasting <= ev.held+max(ev.held, ev.inherited)/4+recountSlack {
		return
	}
	ev.held = 0
	for _, h := range ev.heads {
		ev.held += h.all.bytes() + h.fresh.bytes() + h.added.bytes() + h.out.bytes()
	}
	for _, table := range ev.helpers {
		ev.held += table.Bytes()
	}
	ev.recount(ev.held + ev.lasting)
}
