package relational

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
)

// grouping is one worker's part of a rule's aggregates. A pipeline meets each solution
// once, so they are accumulated as they come and never stored.
type grouping struct {
	columns      []int // of the head, that are the key
	keys         idset.Keys
	accumulators []*builtin.Accumulator
}

// onlyCounts reports whether the head depends on v only through how many values it has.
func (s *stage) onlyCounts(v logic.Var) bool {
	rule := s.variant.rule
	return s.aggregates() && !slices.Contains(rule.Head.Vars(nil), v) &&
		!slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return a.Op != builtin.Count && a.Over == v })
}

// emitCount returns the end of a pipeline whose last variable is only counted.
func (m *machine) emitCount(values *intersection) loop {
	add := m.accumulate()
	return func() bool {
		n := values.count()
		return n > 0 && add(uint64(n))
	}
}

// accumulate returns what adds the solution in the registers to its group, a number of times.
func (m *machine) accumulate() func(times uint64) bool {
	rule, program, g := m.stage.variant.rule, m.stage.variant.ev.program, &grouping{}
	types := program.Preds[rule.Head.Pred].Types
	for column := range types {
		if !slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return a.Column == column }) {
			g.columns = append(g.columns, column)
		}
	}
	inputs := make([]func() core.Value, len(rule.Aggregations))
	for i, a := range rule.Aggregations {
		in := core.U64
		if a.Op != builtin.Count {
			in, inputs[i] = rule.Vars[a.Over].Type, m.valueOf(a.Over)
		}
		g.accumulators = append(g.accumulators, builtin.NewAccumulator(m.Run, program.Pool, a.Op, in, types[a.Column]))
	}
	m.groups, g.keys.Width = g, len(g.columns)
	k := m.newKey(rule.Head.Args, g.columns)
	return func(times uint64) bool {
		group := g.keys.Insert(&m.Meter, k.read(m))
		for i, accumulator := range g.accumulators {
			var v core.Value
			if inputs[i] != nil {
				v = inputs[i]()
			}
			accumulator.Add(group, v, times)
		}
		return true
	}
}

func (g *grouping) merge(m *idset.Meter, other *grouping) {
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
