package relational

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// node numbers the groups of all the heads of a stratum.
type node int32

// nodeBytes is what a graph, with the search for its components, holds for each node.
const nodeBytes = 96

// flowGraph is a linear recursion that carries its set column, seen as a graph on its keys:
// the values at a node come from its first rows and from its sources.
type flowGraph struct {
	run     *core.Run
	free    bool // every value follows every arc
	tables  map[*head]*flowTable
	places  []flowPlace
	sources [][]node

	components  [][]node // each after those that it draws from
	componentOf []int32
}

// flowTable is a copy of a head's groups, with an empty one for each key that is found later.
type flowTable struct {
	*idset.Table
	head  *head
	nodes []node // by group
	seen  int    // how many of the groups have been fresh
}

type flowPlace struct {
	table *flowTable
	group int
}

// graphOf returns the graph of a carry. It returns nil, having changed no row, if there is
// none, if it is too large to pay, or if plain rounds might reach their limit and must say so.
func (ev *evaluation) graphOf(carry *plan.Carry) *flowGraph {
	if carry == nil || carry.Graph == nil {
		return nil
	}
	g := &flowGraph{run: ev.run, free: carry.Free, tables: map[*head]*flowTable{}}
	ev.setReaders(carry.Graph)
	if ev.discover(g) && g.condense() < ev.program.Settings.MaxIterations {
		return g
	}
	for _, h := range ev.active {
		h.fresh.clear()
	}
	ev.rounds, ev.active = 1, nil
	return nil
}

// discover finds the graph by running its rules, with each new key holding its own node in place
// of its set. What arrives at a key is then the nodes that it draws from. Without their filters
// rules may reach keys that no value does, so it gives up once those outnumber the rows it read.
func (ev *evaluation) discover(g *flowGraph) bool {
	var affordable int64
	for _, h := range ev.heads {
		h.all.groups.table.Seal()
		g.tables[h] = &flowTable{Table: h.all.groups.table.Clone(&ev.lead().Meter), head: h}
		h.fresh.clear()
		ev.number(g, g.tables[h])
		affordable += h.all.rows
	}
	for _, s := range ev.inputs {
		affordable += s.rows
	}
	for len(ev.active) > 0 {
		if !g.free && (int64(len(g.places)) > affordable || ev.rounds >= ev.program.Settings.MaxIterations) {
			return false
		}
		ev.round()
		for _, h := range ev.written {
			h.written = false
			h.out.drain(nil, h.fresh.groups.table)
			ev.addArcs(g, g.tables[h], h.fresh.groups.table)
			h.fresh.clear()
			ev.number(g, g.tables[h])
		}
		ev.written = ev.written[:0]
	}
	return true
}

func (ev *evaluation) addArcs(g *flowGraph, table *flowTable, arrived *idset.Table) {
	w := ev.lead()
	for i := range arrived.Sets {
		ev.run.Poll()
		sources := &g.sources[g.node(&w.Meter, table, table.Group(&w.Meter, arrived.Key(i)))]
		known := len(*sources)
		*sources = idset.Extend(&w.Meter, *sources, arrived.Sets[i].Len())
		for j, source := range w.IDs(&arrived.Sets[i]) {
			(*sources)[known+j] = node(source)
		}
	}
}

// node returns the node of a group, making it if the group is the first without one.
func (g *flowGraph) node(m *idset.Meter, table *flowTable, group int) node {
	if group == len(table.nodes) {
		m.Take(nodeBytes)
		table.nodes = append(table.nodes, node(len(g.places)))
		g.places, g.sources = append(g.places, flowPlace{table, group}), append(g.sources, nil)
	}
	return table.nodes[group]
}

// number makes the fresh rows of a head the keys that its rules have not seen, each with its node.
func (ev *evaluation) number(g *flowGraph, table *flowTable) {
	h, m := table.head, &ev.lead().Meter
	for ; table.seen < table.Len(); table.seen++ {
		ev.run.Poll()
		h.fresh.put(m, table.Key(table.seen), idset.Single(uint32(g.node(m, table, table.seen))))
	}
	if h.fresh.rows > 0 {
		h.fresh.reindex(ev.team)
		ev.activate(h)
	}
}

// condense finds the components. It returns a bound on the nodes of a path, and so on the
// rounds that semi-naive evaluation would take.
func (g *flowGraph) condense() (longest int64) {
	g.components = core.Components(len(g.places), func(n node) []node {
		g.run.Poll()
		return g.sources[n]
	})
	g.componentOf = make([]int32, len(g.places))
	for c, members := range g.components {
		for _, n := range members {
			g.componentOf[n] = int32(c)
		}
	}
	for _, depth := range g.depths(func(members []node) int32 { return int32(len(members)) }) {
		longest = max(longest, int64(depth))
	}
	return longest
}

// depths returns for each component the weight of the heaviest path of components that ends with it.
func (g *flowGraph) depths(weight func(members []node) int32) []int32 {
	depths := make([]int32, len(g.components))
	for c, members := range g.components {
		var before int32
		for _, n := range members {
			g.run.Poll()
			for _, source := range g.sources[n] {
				before = max(before, depths[g.componentOf[source]])
			}
		}
		depths[c] = before + weight(members)
	}
	return depths
}
