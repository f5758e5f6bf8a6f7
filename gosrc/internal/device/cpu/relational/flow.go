package relational

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
)

// node numbers the groups of all the heads of a stratum.
type node int32

// nodeBytes is what the search for components and the propagation hold for each node.
const nodeBytes = 96

// flowGraph is a recursion that carries its set column freely, seen as a graph on its keys:
// a node's set is its own rows and the sets of its sources.
type flowGraph struct {
	tables  map[*head]*flowTable
	places  []flowPlace
	sources [][]node
}

// flowTable is a copy of a head's groups, with an empty one for each key that is found later.
type flowTable struct {
	*idset.Table
	nodes []node // by group
}

type flowPlace struct {
	table *flowTable
	group int
}

func (g *flowGraph) set(n node) *idset.Set { return &g.places[n].table.Sets[g.places[n].group] }

// flow finishes a recursion whose carry is free, with one union for each arc of its graph and
// no rounds. It reports false, having changed no row, if rounds might have reached their limit.
func (ev *evaluation) flow() bool {
	g := ev.discover()
	components := core.Components(len(g.places), func(n node) []node { return g.sources[n] })
	levels, componentOf, longest := g.levels(components)
	if longest >= ev.program.Settings.MaxIterations {
		ev.rounds = 1
		return false
	}
	perNode := int64(1) // the mean size of a set in the last level, from which to guess the next one's work
	for _, level := range levels {
		ev.split(len(level), int64(len(level))*perNode, func(w *worker, from, to int) {
			for _, c := range level[from:to] {
				g.propagate(w, components[c], componentOf)
			}
		})
		perNode = 0
		for _, c := range level {
			perNode += int64(g.set(components[c][0]).Len())
		}
		perNode = perNode/int64(len(level)) + 1
	}
	for h, table := range g.tables {
		h.all = newStore(h.all.groups.layout)
		h.all.groups.table = table.Table
		for i := range table.Sets {
			h.all.rows += int64(table.Sets[i].Len())
		}
	}
	return true
}

// discover finds the graph by running the rules themselves, with each new key holding its own
// node in place of its set. What arrives at a key is then the nodes that it draws from.
func (ev *evaluation) discover() *flowGraph {
	g, w := &flowGraph{tables: map[*head]*flowTable{}}, ev.lead()
	for _, h := range ev.heads {
		h.all.groups.table.Seal()
		g.tables[h] = &flowTable{Table: h.all.groups.table.Clone(&w.Meter)}
		h.fresh.clear()
		ev.number(g, h)
	}
	buffer, arrived := idset.Buffer{Meter: &w.Meter}, idset.NewTable(0)
	for len(ev.active) > 0 {
		ev.round()
		for _, h := range ev.written {
			table := g.tables[h]
			if h.written = false; arrived.Width != table.Width {
				arrived = idset.NewTable(table.Width)
			}
			h.out.drain(nil, arrived)
			for i := range arrived.Sets {
				table.Group(&w.Meter, arrived.Key(i))
			}
			ev.number(g, h)
			for i := range arrived.Sets {
				sources := &g.sources[table.nodes[table.Find(arrived.Key(i))]]
				w.Take(8 * int64(arrived.Sets[i].Len()))
				for _, source := range buffer.IDs(&arrived.Sets[i]) {
					*sources = append(*sources, node(source))
				}
			}
			arrived.Reset()
		}
		ev.written = ev.written[:0]
	}
	return g
}

// number makes nodes of a head's new keys, and of those its fresh rows.
func (ev *evaluation) number(g *flowGraph, h *head) {
	table, m, fresh := g.tables[h], &ev.lead().Meter, h.fresh.groups.table
	for group := len(table.nodes); group < table.Len(); group++ {
		m.Take(nodeBytes)
		n, at := node(len(g.places)), fresh.Group(m, table.Key(group))
		table.nodes, g.places, g.sources = append(table.nodes, n), append(g.places, flowPlace{table, group}), append(g.sources, nil)
		fresh.Sets[at] = idset.Single(uint32(n))
		h.fresh.rows++
	}
	if h.fresh.rows > 0 {
		h.fresh.reindex(ev.team)
		ev.activate(h)
	}
}

// levels sorts the components so that each draws only from earlier levels. It also returns a
// bound on the nodes of a path, and so on the rounds that semi-naive evaluation would take.
func (g *flowGraph) levels(components [][]node) (levels [][]int32, componentOf []int32, longest int64) {
	componentOf = make([]int32, len(g.places))
	level, reach := make([]int32, len(components)), make([]int32, len(components))
	for c, members := range components {
		for _, n := range members {
			componentOf[n] = int32(c)
		}
		for _, n := range members {
			for _, source := range g.sources[n] {
				if from := componentOf[source]; int(from) != c {
					level[c], reach[c] = max(level[c], level[from]+1), max(reach[c], reach[from])
				}
			}
		}
		reach[c] += int32(len(members))
		longest = max(longest, int64(reach[c]))
		if int(level[c]) == len(levels) {
			levels = append(levels, nil)
		}
		levels[level[c]] = append(levels[level[c]], int32(c))
	}
	return levels, componentOf, longest
}

// propagate gives the members of a component their one set.
func (g *flowGraph) propagate(w *worker, members []node, componentOf []int32) {
	w.Run.Poll()
	sets := w.sets[:0]
	for _, n := range members {
		if own := g.set(n); own.Len() > 0 {
			sets = append(sets, own)
		}
		last := componentOf[n]
		for _, source := range g.sources[n] {
			if from := componentOf[source]; from != componentOf[n] && from != last {
				sets, last = append(sets, g.set(source)), from
			}
		}
	}
	all := w.UnionOf(sets)
	for _, n := range members {
		*g.set(n) = all
	}
	w.sets = sets
}
