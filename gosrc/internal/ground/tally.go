package ground

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// tally reckons any aggregates, by a dynamic program. A state is a partial result: what some
// subsets of the first optional rows give, with the sure rows. State 0 has seen no
// optional row, and the states after each row are consecutive.
type tally struct {
	listing
	states []tallyState
	finals [][]int32 // for each result, the last states that give it
}

type tallyState struct {
	row    int32 // the optional row that led here
	filled bool  // some row is in
	steps  []tallyStep
}

// tallyStep reaches a state from an earlier one: with the row, without it, or either way.
type tallyStep struct {
	from          int32
	with, without bool
}

// partials holds one layer of states: an accumulator for each aggregation, a group for each state.
type partials []*builtin.Accumulator

func newTally(run *core.Run, pool *core.Pool, a *aggregate, members rows) *tally {
	newLayer := func() (layer partials) {
		for i, each := range a.rule.Aggregations {
			layer = append(layer, builtin.NewAccumulator(run, pool, each.Op, a.input(i), a.results[i]))
		}
		return layer
	}
	t := &tally{listing: listing{run: run}}
	t.add(a, tallyState{filled: len(members.sure) > 0 || a.givesZero()})
	layer, groups := newLayer(), []int{0} // the group in layer of each of the last states
	for _, values := range members.sure {
		layer.add(0, values)
	}
	for row, values := range members.optional {
		next := newLayer()
		groups = t.advance(a, int32(row), values, layer, groups, next)
		layer.release()
		layer = next
	}
	t.finish(a, layer, groups)
	layer.release()
	return t
}

// advance adds the states after one more row, and returns their groups in next.
func (t *tally) advance(a *aggregate, row int32, values []core.Value, layer partials, groups []int, next partials) (nextGroups []int) {
	first := len(t.states) - len(groups)
	known := make(map[string]int, len(groups)+1)
	var key []byte
	for i := range 2 * len(groups) {
		t.run.Poll()
		from, with := first+i/2, i%2 == 1
		filled := with || t.states[from].filled
		key = append(key[:0], byte(core.BoolValue(filled)))
		for k := range next {
			next[k].Merge(i, layer[k], groups[i/2])
			if with {
				next[k].Add(i, values[k], 1)
			}
			key = next[k].AppendState(key, i)
		}
		to, seen := known[string(key)]
		if !seen {
			to, nextGroups = len(t.states), append(nextGroups, i)
			known[string(key)] = to
			t.add(a, tallyState{row: row, filled: filled})
		}
		steps := &t.states[to].steps
		if last := len(*steps) - 1; last >= 0 && (*steps)[last].from == int32(from) {
			(*steps)[last].with = true
		} else {
			*steps = append(*steps, tallyStep{int32(from), with, !with})
		}
	}
	return nextGroups
}

func (t *tally) add(a *aggregate, state tallyState) {
	a.limit(len(t.states) + 1)
	t.charge(1)
	t.states = append(t.states, state)
}

func (t *tally) finish(a *aggregate, layer partials, groups []int) {
	result := make([]core.Value, len(layer))
	for i, group := range groups {
		state := len(t.states) - len(groups) + i
		if !t.states[state].filled {
			continue
		}
		for k := range layer {
			result[k] = a.result(layer[k], group)
		}
		number, added := t.found.Add(result)
		if added {
			t.finals = append(t.finals, nil)
		}
		t.finals[number] = append(t.finals[number], int32(state))
	}
}

// define gives an atom to each state on the way to a wanted result. It holds in the worlds that pass through the state.
func (t *tally) define(b *builder, in []prop.Lit, wanted []wantedResult) {
	atoms := slices.Repeat([]prop.Atom{unreached}, len(t.states))
	var pending []int32
	reach := func(state int32) prop.Lit {
		if atoms[state] == unreached {
			atoms[state], pending = b.out.NewAtom(), append(pending, state)
		}
		return atoms[state].Holds()
	}
	for _, each := range wanted {
		for _, state := range t.finals[each.number] {
			b.addRule(each.atom, reach(state))
		}
	}
	for ; len(pending) > 0; pending = pending[1:] {
		atom, state := atoms[pending[0]], t.states[pending[0]]
		if pending[0] == 0 {
			b.addRule(atom)
		}
		for _, step := range state.steps {
			switch before := reach(step.from); {
			case step.with && step.without:
				b.addRule(atom, before)
			case step.with:
				b.addRule(atom, before, in[state.row])
			default:
				b.addRule(atom, before, in[state.row].Not())
			}
		}
	}
}

func (p partials) add(group int, values []core.Value) {
	for k := range p {
		p[k].Add(group, values[k], 1)
	}
}

func (p partials) release() {
	for _, each := range p {
		each.Release()
	}
}
