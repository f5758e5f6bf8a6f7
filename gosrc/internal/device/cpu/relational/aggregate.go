package relational

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
)

// grouping is one worker's part of a rule's aggregates. A pipeline meets each solution
// once, so they are accumulated as they come, in batches if the groups are many, and never stored.
type grouping struct {
	m            *machine
	columns      []int // of the head, that are the key
	key          key
	keys         idset.Keys
	inputs       []func() core.Value // by aggregate; nil for a count
	accumulators []*builtin.Accumulator

	waiting       []solution
	waitingKeys   []uint32     // of the solutions that change the key
	waitingValues []core.Value // one for each input that is not nil
	last          int          // the group of the solution before them
}

type solution struct {
	times  uint64
	newKey bool
}

// summarises reports whether the head depends on v only through how many values it has, or else
// only through that and the least and the greatest of them.
func (s *stage) summarises(v logic.Var) (counts, bounds bool) {
	rule := s.variant.rule
	if !s.aggregates() || slices.Contains(rule.Head.Vars(nil), v) {
		return false, false
	}
	counts, bounds = true, rule.Vars[v].Type.Integer()
	for _, a := range rule.Aggregations {
		if a.Op != builtin.Count && a.Over == v {
			counts, bounds = false, bounds && (a.Op == builtin.Min || a.Op == builtin.Max)
		}
	}
	return counts, bounds
}

// emitCount returns the end of a pipeline whose last variable is only counted.
func (m *machine) emitCount(values *intersection) loop {
	g := m.newGrouping()
	return func() bool {
		n := values.count()
		return n > 0 && g.add(uint64(n))
	}
}

// emitBounds returns the end of a pipeline that needs only the count and the bounds of its last
// variable. Small codes are in the order of their values, so one stands for all but the least.
func (m *machine) emitBounds(values *intersection, v logic.Var) loop {
	g, buffer := m.newGrouping(), idset.Buffer{Meter: &m.Meter}
	return func() bool {
		set := values.set()
		if set.Len() == 0 {
			return false
		}
		if low, high := set.Bounds(); low < high && high < firstLargeCode {
			m.codes[v] = low
			g.add(1)
			m.codes[v] = high
			return g.add(uint64(set.Len() - 1))
		}
		for _, m.codes[v] = range buffer.IDs(set) {
			m.Run.Poll()
			g.add(1)
		}
		return true
	}
}

func (m *machine) newGrouping() *grouping {
	rule, program, g := m.stage.variant.rule, m.stage.variant.ev.program, &grouping{m: m}
	types := program.Preds[rule.Head.Pred].Types
	for column := range types {
		if !slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return a.Column == column }) {
			g.columns = append(g.columns, column)
		}
	}
	g.inputs = make([]func() core.Value, len(rule.Aggregations))
	for i, a := range rule.Aggregations {
		in := core.U64
		if a.Op != builtin.Count {
			in, g.inputs[i] = rule.Vars[a.Over].Type, m.valueOf(a.Over)
		}
		g.accumulators = append(g.accumulators, builtin.NewAccumulator(m.Run, program.Pool, a.Op, in, types[a.Column]))
	}
	m.groups, g.key, g.keys.Width = g, m.newKey(rule.Head.Args, g.columns), len(g.columns)
	return g
}

// add gives the solution in the registers to its group a number of times, at the latest by the next flush.
func (g *grouping) add(times uint64) bool {
	newKey := g.key.read(g.m)
	if g.keys.Distant() {
		g.wait(solution{times, newKey})
		return true
	}
	if newKey {
		g.last = g.keys.Insert(&g.m.Meter, g.key.codes)
	}
	for i, accumulator := range g.accumulators {
		var v core.Value
		if g.inputs[i] != nil {
			v = g.inputs[i]()
		}
		accumulator.Add(g.last, v, times)
	}
	return true
}

func (g *grouping) wait(s solution) {
	if s.newKey {
		g.waitingKeys = append(g.waitingKeys, g.key.codes...)
	}
	for _, input := range g.inputs {
		if input != nil {
			g.waitingValues = append(g.waitingValues, input())
		}
	}
	if g.waiting = append(g.waiting, s); len(g.waiting) == idset.BatchKeys {
		g.flush()
	}
}

func (g *grouping) flush() {
	g.m.Run.Poll()
	g.keys.Warm(&g.m.Meter, g.waitingKeys)
	var groups [idset.BatchKeys]int
	keys, values := g.waitingKeys, g.waitingValues
	for i, s := range g.waiting {
		if s.newKey {
			g.last, keys = g.keys.Insert(&g.m.Meter, keys[:g.keys.Width]), keys[g.keys.Width:]
		}
		groups[i] = g.last
	}
	for i, s := range g.waiting {
		for j, accumulator := range g.accumulators {
			var v core.Value
			if g.inputs[j] != nil {
				v, values = values[0], values[1:]
			}
			accumulator.Add(groups[i], v, s.times)
		}
	}
	g.waiting, g.waitingKeys, g.waitingValues = g.waiting[:0], g.waitingKeys[:0], g.waitingValues[:0]
}

func (g *grouping) merge(m *idset.Meter, other *grouping) {
	other.flush()
	for from := range other.keys.Len() {
		m.Run.Poll()
		g.keys.Expect(m, &other.keys, from)
		group := g.keys.Insert(m, other.keys.Key(from))
		for i, accumulator := range g.accumulators {
			accumulator.Merge(group, other.accumulators[i], from)
		}
	}
	other.release()
}

func (g *grouping) release() {
	for _, accumulator := range g.accumulators {
		accumulator.Release()
	}
}

// finishGroups gives the head a row for each group.
func (s *stage) finishGroups() {
	m, rule := s.machines[0], s.variant.rule
	g := m.groups
	g.flush()
	for _, other := range s.machines[1:] {
		g.merge(&m.Meter, other.groups)
	}
	if len(g.columns) == 0 && !slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return !a.Op.HasZero() }) {
		g.keys.Insert(&m.Meter, nil)
	}
	bags, row, key := s.out.of(m.worker), make([]uint32, len(s.Head)), make([]uint32, len(s.out.layout.Keys))
	for group := range g.keys.Len() {
		m.Run.Poll()
		for place, code := range g.keys.Key(group) {
			row[g.columns[place]] = code
		}
		for i, accumulator := range g.accumulators {
			v, err := accumulator.Result(group)
			if err != nil {
				core.Throw(err.At(rule.Pos))
			}
			row[rule.Aggregations[i].Column] = m.dict.encode(m.Run, v)
		}
		for place, column := range s.out.layout.Keys {
			key[place] = row[column]
		}
		bags.Add(m.Scratch, key, row[s.Set])
	}
	g.release()
}
