package search

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// expand writes the branches of a claim, and returns where its instructions start.
func (s *Search) expand(id int32) int32 {
	c := s.claims[id]
	label := s.items[c.label.Start:c.label.End]
	s.load(label)
	var st *stage
	s.view, s.horizon = s.host, never
	if c.stage == none {
		s.focus(label)
	} else {
		switch st = &s.stages[c.stage]; {
		case s.host != nil:
			s.horizon = c.stage
		case len(st.children) > 0:
			s.horizon = none
		case st.focused:
			s.focus(label)
			st.gates = s.cone
		}
	}
	start := int32(len(s.ops))
	s.listCases(st, c.decide)
	for i := range len(s.cases) + 1 {
		s.account.Run.Poll()
		due := len(s.due)
		s.assume(st, i)
		if st != nil {
			s.enter(st)
		}
		if s.propagate(); !s.conflict {
			s.markOutputs()
			s.split(st)
			s.emit(proof.Keep, 0)
		}
		s.Work += int64(stepWork + len(s.trail))
		s.ops, s.steps = flat.Append(s.account, s.ops, s.steps...), s.steps[:0]
		s.undo(due)
	}
	s.unload(label)
	s.claims[id].ops = proof.Span{Start: start, End: int32(len(s.ops))}
	return start
}

// focus brings only a component's own gates into view. Its label does not have the gates that
// were settled on the way to it, so each branch would otherwise settle them again.
func (s *Search) focus(label []proof.Item) {
	s.focuses++
	s.view, s.horizon, s.cone = s.focused, none-s.focuses, s.cone[:0]
	enter := func(v proof.Var) {
		if s.isGate(v) && s.focused[v] != s.horizon {
			s.focused[v], s.cone = s.horizon, append(s.cone, v)
		}
	}
	for _, item := range label {
		if item.Role() != proof.Known {
			enter(item.Lit().Var())
		}
	}
	for i := 0; i < len(s.cone); i++ {
		for _, v := range s.operands.Of(int32(s.cone[i])) {
			if s.unset(v) {
				enter(v)
			}
		}
	}
}

func (s *Search) load(label []proof.Item) {
	s.Work += int64(len(label))
	for _, item := range label {
		switch l := item.Lit(); item.Role() {
		case proof.Known:
			s.state[l] = supported
		case proof.Owed:
			s.state[l], s.debts = owed, append(s.debts, l)
		case proof.Open:
			s.want(l.Var())
		}
	}
}

func (s *Search) unload(label []proof.Item) {
	for _, item := range label {
		s.state[item.Lit()], s.wanted[item.Lit().Var()] = unset, false
	}
	s.debts, s.due = s.debts[:0], s.due[:0]
}

func (s *Search) want(v proof.Var) {
	if !s.wanted[v] {
		s.wanted[v], s.due = true, append(s.due, v)
	}
}

// listCases lists the literals that get a branch each. One more branch has them all false.
func (s *Search) listCases(st *stage, v proof.Var) {
	s.cases = s.cases[:0]
	switch {
	case st != nil && st.states != nil:
		s.cases = append(s.cases, st.states.cases()...)
	case v == none:
	default:
		for u, end := s.siblings(v); u < end; u++ {
			if s.unset(u) {
				s.cases = append(s.cases, u.Lit())
			}
		}
		s.cases = s.cases[:max(1, len(s.cases)-1)]
	}
}

// assume starts the i-th branch.
func (s *Search) assume(st *stage, i int) {
	if i < len(s.cases) {
		s.emit(proof.Case, int32(s.cases[i]))
	} else {
		s.emit(proof.Else, 0)
	}
	for _, earlier := range s.cases[:i] {
		s.set(earlier.Not(), owed)
	}
	if i < len(s.cases) {
		s.set(s.cases[i], owed)
	}
	if st != nil && st.states != nil {
		s.settleStates(st.states, i)
	}
}

// enter applies what is given at a stage, and looks at the gates that come into view.
func (s *Search) enter(st *stage) {
	if s.horizon == none {
		s.propagate() // completes a choice, which the outputs may read
	}
	for _, subject := range st.outputs {
		l := s.output(subject)
		if i := s.given(subject); i < 0 {
			s.want(l.Var())
		} else if s.imply(l, s.GivenClause(i)); !s.conflict {
			s.emit(proof.Mark, s.mark(subject))
		}
	}
	s.Work += int64(len(st.gates))
	for _, gate := range st.gates {
		if s.conflict {
			return
		}
		s.examine(gate)
	}
}

// markOutputs makes a factor of each asked literal that is due and has its value.
func (s *Search) markOutputs() {
	for _, v := range s.due {
		if s.unset(v) {
			continue
		}
		for _, subject := range s.outputs.Of(int32(v)) {
			if s.given(subject) >= 0 {
				break
			}
			mark := s.mark(subject)
			if s.state[s.output(subject)] == unset {
				mark++
			}
			s.emit(proof.Mark, mark)
		}
	}
}
