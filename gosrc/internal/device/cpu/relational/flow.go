package relational

import "pyxlog/gosrc/internal/device/cpu/idset"

func (g *flowGraph) set(n node) *idset.Set { return &g.places[n].table.Sets[g.places[n].group] }

// propagate finishes a recursion whose graph is free, with one union for each component and no rounds.
func (ev *evaluation) propagate(g *flowGraph) {
	typical := int64(1) // the mean size of a set in the last level, from which to guess the next one's work
	for _, level := range g.levels {
		ev.split(len(level), int64(len(level))*typical, func(w *worker, from, to int) {
			for _, c := range level[from:to] {
				g.unite(w, g.components[c])
			}
		})
		typical = 0
		for _, c := range level {
			typical += int64(g.set(g.components[c][0]).Len())
		}
		typical = typical/int64(len(level)) + 1
	}
	for h, table := range g.tables {
		h.all = newStore(h.all.groups.layout)
		h.all.groups.table = table.Table
		for i := range table.Sets {
			h.all.rows += int64(table.Sets[i].Len())
		}
	}
}

// unite gives the members of a component their one set.
func (g *flowGraph) unite(w *worker, members []node) {
	w.Run.Poll()
	sets := w.sets[:0]
	for _, n := range members {
		if own := g.set(n); own.Len() > 0 {
			sets = append(sets, own)
		}
		for _, source := range g.sources[n] {
			if g.componentOf[source] != g.componentOf[n] {
				sets = append(sets, g.set(source))
			}
		}
	}
	all := w.UnionOf(sets)
	for _, n := range members {
		*g.set(n) = all
	}
	w.sets = sets
}

// flowing is values that a node has yet to pass on.
type flowing struct {
	node node
	set  idset.Set
}

// sweep finishes a recursion that filters its carried values. It runs the rules on one level of
// the graph at a time, so a set moves once and whole, where plain rounds would move it in pieces.
func (ev *evaluation) sweep(g *flowGraph) {
	var next []flowing
	for level, components := range g.levels {
		for _, c := range components {
			for _, n := range g.components[c] {
				place := g.places[n]
				if set := place.table.head.all.groups.table.Get(place.table.Key(place.group)); set.Len() > 0 {
					set.Seal()
					next = append(next, flowing{n, *set})
				}
			}
		}
		for len(next) > 0 {
			ev.refresh(g, next)
			ev.round()
			next = ev.arrivals(g, int32(level), next[:0])
			ev.dropGarbage()
		}
	}
}

// refresh makes flowing values the fresh rows of their heads.
func (ev *evaluation) refresh(g *flowGraph, values []flowing) {
	for _, each := range values {
		place := g.places[each.node]
		h := place.table.head
		if h.fresh.rows == 0 {
			ev.active = append(ev.active, h)
		}
		h.fresh.put(&ev.lead().Meter, place.table.Key(place.group), each.set)
	}
	for _, h := range ev.active {
		h.fresh.reindex(ev.team)
	}
}

// arrivals commits a round, and appends what is new within a level. Later levels wait their turn.
func (ev *evaluation) arrivals(g *flowGraph, level int32, dst []flowing) []flowing {
	for _, h := range ev.written {
		ev.commit(h)
		table, fresh := g.tables[h], h.fresh.groups.table
		for i, set := range fresh.Sets {
			if n := table.nodes[table.Find(fresh.Key(i))]; g.levelOf[g.componentOf[n]] == level {
				dst = append(dst, flowing{n, set})
			}
		}
		h.fresh.clear()
	}
	ev.written = ev.written[:0]
	return dst
}
