package ground

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// groupIndex sorts the members of one aggregate by their group's key.
type groupIndex struct {
	keys   core.RowSet
	groups []*group
}

// group gathers the results that the goals need, whose rules are added once all are known.
type group struct {
	members  []int32 // rows of the kept solutions
	reckoner reckoner
	in       []prop.Lit // for each optional row, that it is in
	wanted   []wantedResult
}

func (index *groupIndex) group(key []core.Value) *group {
	number, added := index.keys.Add(key)
	if added {
		index.groups = append(index.groups, &group{})
	}
	return index.groups[number]
}

// wantResult notes that an atom holds where a group has the result in the current solution.
func (b *builder) wantResult(atom prop.Atom, c *clause) {
	a := c.aggregate
	row := make([]core.Value, len(c.columns))
	for i, v := range c.columns {
		row[i] = b.solution[v]
	}
	g := b.groupsOf(a).group(row[:len(a.key)])
	if g.reckoner == nil {
		b.startGroup(a, g)
	}
	number, found := g.reckoner.results().Find(row[len(a.key):])
	if !found {
		core.Throw(core.Errorf(core.Internal, "an aggregate lost one of its results").At(a.rule.Pos))
	}
	g.wanted = append(g.wanted, wantedResult{atom, number})
}

// defineResults adds the rules of all the results that are wanted.
func (b *builder) defineResults() {
	for _, g := range b.started {
		g.reckoner.define(b, g.in, g.wanted)
	}
}

// memberBytes covers a row of an aggregate's body, which may be a group of its own.
const memberBytes = 192

func (b *builder) groupsOf(a *aggregate) *groupIndex {
	index := b.groups[a]
	if index == nil {
		index = &groupIndex{}
		b.groups[a] = index
		members := b.kept[a.members.kept]
		b.run.Charge(int64(members.Rows) * int64(memberBytes+valueBytes*len(members.Columns)))
		var row []core.Value
		for i := range members.Rows {
			b.run.Poll()
			row = members.Row(row[:0], i)
			g := index.group(row[:len(a.key)])
			g.members = append(g.members, int32(i))
		}
	}
	return index
}

// startGroup takes the members in sorted order, which keeps those that share a choice together.
func (b *builder) startGroup(a *aggregate, g *group) {
	table := b.kept[a.members.kept]
	types := table.Types()
	var x, y []core.Value
	compare := func(i, j int32, columns int) int {
		x, y = table.Row(x[:0], int(i)), table.Row(y[:0], int(j))
		return b.compareRows(types[:columns], x, y)
	}
	slices.SortFunc(g.members, func(i, j int32) int { return compare(i, j, len(types)) })

	var members rows
	for i, member := range g.members {
		if i+1 < len(g.members) && compare(member, g.members[i+1], len(types)-1) == 0 {
			continue // it is listed next as sure
		}
		b.read(&a.members, member)
		values := make([]core.Value, len(a.results))
		for k, each := range a.rule.Aggregations {
			if each.Op != builtin.Count {
				values[k] = b.solution[each.Over]
			}
		}
		if table.Columns[len(types)-1].At(int(member)) != 0 {
			members.sure = append(members.sure, values)
			continue
		}
		in := b.out.NewAtom()
		b.addRule(in, b.body(a.members.body, 0)...)
		members.optional, g.in = append(members.optional, values), append(g.in, in.Holds())
	}
	g.reckoner, b.started = a.reckon(b.run, b.relaxed.Pool, members), append(b.started, g)
}
