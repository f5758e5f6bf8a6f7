package relational

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

func (s *stage) aggregates() bool { return len(s.variant.rule.Aggregations) > 0 }

// keyedBy reports whether v fills a key column of the head.
func (s *stage) keyedBy(v logic.Var) bool {
	return slices.ContainsFunc(s.out.layout.Keys, func(column int) bool { return s.Head[column].Var == v })
}

// copiesSet reports whether v fills the head's set column and no other.
func (s *stage) copiesSet(v logic.Var) bool {
	return !s.aggregates() && s.Set != plan.NoColumn && s.Head[s.Set].Var == v && !s.keyedBy(v)
}

// gathers reports whether v serves only to find, in the last step, a set that is copied to the head.
func (s *stage) gathers(v logic.Var) bool {
	last := &s.Steps[len(s.Steps)-1]
	if last.Kind != plan.Bind || len(last.Within) != 1 || len(last.Without)+len(last.Tests) > 0 {
		return false
	}
	a := last.Within[0]
	return len(a.Layout.Keys) == 1 && a.Args[a.Layout.Keys[0]].Var == v && s.copiesSet(last.Var) && !s.keyedBy(v)
}

// emitRow returns the end of a pipeline that has bound all its variables.
func (m *machine) emitRow() loop {
	s := m.stage
	if s.aggregates() {
		add := m.accumulate()
		return func() bool { return add(1) }
	}
	bags, k, register := s.out.of(m.worker), m.newKey(s.Head, s.out.layout.Keys), m.setRegister(s.Head, s.Set)
	return func() bool {
		bags.Add(m.Scratch, k.read(m), m.codes[register])
		return true
	}
}

// emitSet returns the end of a pipeline that gives the head a whole set.
func (m *machine) emitSet(values *intersection) loop {
	bags, k := m.stage.out.of(m.worker), m.newKey(m.stage.Head, m.stage.out.layout.Keys)
	return func() bool {
		set := values.set()
		if set.Len() > 0 {
			bags.AddSet(m.Scratch, k.read(m), set)
		}
		return set.Len() > 0
	}
}

// emitGroups returns the end of a pipeline that gives the head the union of an atom's sets
// for a list of keys: one row of a Boolean matrix product.
func (m *machine) emitGroups(list func() []uint32, a plan.Access) loop {
	bags, k, table := m.stage.out.of(m.worker), m.newKey(m.stage.Head, m.stage.out.layout.Keys), m.newLookup(a).table
	return func() bool {
		if keys := list(); len(keys) > 0 {
			bags.At(m.Scratch, k.read(m)).AddGroups(m.Scratch, table, keys)
		}
		return true // no loop around it stops at a witness, since it binds a variable of the head
	}
}
