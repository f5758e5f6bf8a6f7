package ground

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
)

// maxTallyStates bounds the partial results of one group: enough for a count over
// 2,800 uncertain rows, or for every subset of 21 rows that share no partial result.
const maxTallyStates = 4_000_000

// tallyStateBytes is what one state costs apart from its accumulators.
const tallyStateBytes = 96

// tally is the dynamic program of one group. A state is a partial result: what some
// subsets of the first optional rows give, with the sure rows. State 0 has seen no
// optional row, and the states after each row are consecutive.
type tally struct {
	run     *core.Run
	states  []tallyState
	results core.RowSet
	finals  [][]int32 // for each of results, the last states that give it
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

func newTally(run *core.Run, pool *core.Pool, a *aggregate, sure, optional [][]core.Value) *tally {
	newLayer := func() (layer partials) {
		for i, each := range a.rule.Aggregations {
			layer = append(layer, builtin.NewAccumulator(run, pool, each.Op, a.input(i), a.results[i]))
		}
		return layer
	}
	t := &tally{run: run}
	t.add(a, tallyState{filled: len(sure) > 0 || a.givesZero()})
	layer, groups := newLayer(), []int{0} // the group in layer of each of the last states
	for _, values := range sure {
		layer.add(0, values)
	}
	for row, values := range optional {
		next := newLayer()
		groups = t.advance(a, int32(row), values, layer, groups, next)
		layer.release()
		layer = next
	}
	t.finish(a, layer, groups)
	layer.release()
	return t
}

// givesZero reports whether a group with no rows has a result.
func (a *aggregate) givesZero() bool {
	keyless := len(a.rule.Head.Args) == len(a.rule.Aggregations)
	for _, each := range a.rule.Aggregations {
		keyless = keyless && each.Op.HasZero()
	}
	return keyless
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
	if len(t.states) == maxTallyStates {
		core.Throw(core.Errorf(core.CapacityExceeded, "this aggregate over uncertain rows has more than %d partial results in one group", maxTallyStates).
			At(a.rule.Pos).Fix("round the values so that more subsets give the same result, or split the group"))
	}
	t.run.Charge(tallyStateBytes)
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
			var err *core.Error
			if result[k], err = layer[k].Result(group); err != nil {
				core.Throw(err.At(a.rule.Pos))
			}
		}
		number, added := t.results.Add(result)
		if added {
			t.finals = append(t.finals, nil)
		}
		t.finals[number] = append(t.finals[number], int32(state))
	}
}

func (t *tally) release() { t.run.Release(tallyStateBytes * int64(len(t.states))) }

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
