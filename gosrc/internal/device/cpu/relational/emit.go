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
	return len(keyPlaces(last.Within[0], v)) == 1 && s.copiesSet(last.Var) && !s.keyedBy(v)
}

// keyPlaces returns the places of an access's key that v fills.
func keyPlaces(a plan.Access, v logic.Var) (places []int) {
	for place, column := range a.Layout.Keys {
		if a.Args[column].Var == v {
			places = append(places, place)
		}
	}
	return places
}

// emitRow returns the end of a pipeline that has bound all its variables.
func (m *machine) emitRow() loop {
	if m.stage.aggregates() {
		g := m.newGrouping()
		return func() bool { return g.add(1) }
	}
	t, register := m.newTarget(), m.setRegister(m.stage.Head, m.stage.Set)
	return func() bool {
		if bag := t.repeated(m); bag != nil {
			bag.Add(m.Scratch, m.codes[register])
		} else {
			t.bags.Add(m.Scratch, t.codes, m.codes[register])
		}
		return true
	}
}

// emitSet returns the end of a pipeline that gives the head a whole set.
func (m *machine) emitSet(values *intersection) loop {
	t := m.newTarget()
	return func() bool {
		set := values.set()
		if set.Len() == 0 {
			return false
		}
		if bag := t.repeated(m); bag != nil {
			bag.AddSet(m.Scratch, set)
		} else {
			t.bags.AddSet(m.Scratch, t.codes, set)
		}
		return true
	}
}

// emitGroups returns the end of a pipeline that gives the head the union of an atom's sets
// for a list of values of v: one row of a Boolean matrix product.
func (m *machine) emitGroups(list func() []uint32, v logic.Var, a plan.Access) loop {
	t, from, place := m.newTarget(), m.newLookup(a), keyPlaces(a, v)[0]
	return func() bool {
		if codes := list(); len(codes) > 0 {
			t.read(m)
			from.read(m)
			t.bags.At(m.Scratch, t.codes).AddGroups(m.Scratch, from.table, from.codes, place, codes)
		}
		return true // no loop around it stops at a witness, since it binds a variable of the head
	}
}
