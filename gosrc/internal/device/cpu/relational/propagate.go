package relational

import "pyxlog/gosrc/internal/device/cpu/idset"

func (g *flowGraph) set(n node) *idset.Set { return &g.places[n].table.Sets[g.places[n].group] }

// levels sorts the components so that each draws only from earlier levels.
func (g *flowGraph) levels() (levels [][]int32) {
	depths := g.depths(func([]node) int32 { return 1 })
	for c, depth := range depths {
		if int(depth) > len(levels) {
			levels = append(levels, nil)
		}
		levels[depth-1] = append(levels[depth-1], int32(c))
	}
	return levels
}

// propagate finishes a recursion whose graph is free, with one union for each component and no rounds.
func (ev *evaluation) propagate(g *flowGraph) {
	typical := int64(1) // the mean size of a set in the last level, from which to guess the next one's work
	for _, level := range g.levels() {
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
