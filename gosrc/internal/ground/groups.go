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

// group turns the states of a tally into atoms, as results come to need them.
type group struct {
	members  []int32 // rows of the kept solutions
	tally    *tally
	optional []prop.Atom // for each optional row, the atom that says it is in
	states   []prop.Atom
}

func (index *groupIndex) group(key []core.Value) *group {
	number, added := index.keys.Add(key)
	if added {
		index.groups = append(index.groups, &group{})
	}
	return index.groups[number]
}

func (index *groupIndex) release() {
	for _, each := range index.groups {
		if each.tally != nil {
			each.tally.release()
		}
	}
}

// defineResult adds the rules by which a group has the result in the current solution.
func (b *builder) defineResult(atom prop.Atom, c *clause) {
	a := c.aggregate
	row := make([]core.Value, len(c.columns))
	for i, v := range c.columns {
		row[i] = b.solution[v]
	}
	g := b.groupsOf(a).group(row[:len(a.key)])
	if g.tally == nil {
		b.startTally(a, g)
	}
	number, found := g.tally.results.Find(row[len(a.key):])
	if !found {
		core.Throw(core.Errorf(core.Internal, "an aggregate lost one of its results").At(a.rule.Pos))
	}
	for _, state := range g.tally.finals[number] {
		b.addRule(atom, b.stateAtom(g, state).Holds())
	}
}

func (b *builder) groupsOf(a *aggregate) *groupIndex {
	index := b.groups[a]
	if index == nil {
		index = &groupIndex{}
		b.groups[a] = index
		members := b.kept[a.members.kept]
		var row []core.Value
		for i := range members.Rows {
			row = members.Row(row[:0], i)
			g := index.group(row[:len(a.key)])
			g.members = append(g.members, int32(i))
		}
	}
	return index
}

// startTally takes the members in sorted order, which keeps those that share a choice together.
func (b *builder) startTally(a *aggregate, g *group) {
	table := b.kept[a.members.kept]
	types := table.Types()
	var x, y []core.Value
	compare := func(i, j int32, columns int) int {
		x, y = table.Row(x[:0], int(i)), table.Row(y[:0], int(j))
		return b.compareRows(types[:columns], x, y)
	}
	slices.SortFunc(g.members, func(i, j int32) int { return compare(i, j, len(types)) })

	var sure, optional [][]core.Value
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
			sure = append(sure, values)
			continue
		}
		in := b.out.NewAtom()
		b.addRule(in, b.body(&a.members, 0)...)
		optional, g.optional = append(optional, values), append(g.optional, in)
	}
	g.tally = newTally(b.run, b.relaxed.Pool, a, sure, optional)
	g.states = slices.Repeat([]prop.Atom{unreached}, len(g.tally.states))
}

// stateAtom returns the atom that holds in the worlds that pass through a state.
func (b *builder) stateAtom(g *group, wanted int32) prop.Atom {
	var pending []int32
	reach := func(state int32) prop.Atom {
		if g.states[state] == unreached {
			g.states[state], pending = b.out.NewAtom(), append(pending, state)
		}
		return g.states[state]
	}
	atom := reach(wanted)
	for len(pending) > 0 {
		number := pending[0]
		pending = pending[1:]
		if number == 0 {
			b.addRule(g.states[0])
		}
		state := g.tally.states[number]
		for _, step := range state.steps {
			before, in := reach(step.from).Holds(), g.optional[state.row].Holds()
			switch {
			case step.with && step.without:
				b.addRule(g.states[number], before)
			case step.with:
				b.addRule(g.states[number], before, in)
			default:
				b.addRule(g.states[number], before, in.Not())
			}
		}
	}
	return atom
}
