package search

import "pyxlog/gosrc/internal/proof"

// state is what a branch knows of a literal.
type state uint8

const (
	unset state = iota
	owed        // true, but nothing below it makes it so yet
	supported
)

// branch is the assignment being built. It writes down each step as the proof's instruction.
type branch struct {
	state    []state // by literal
	wanted   []bool  // by variable: it is in due
	due      []proof.Var
	debts    []proof.Lit // the label's owed literals
	trail    []proof.Lit // what the branch has set
	next     int         // the first literal of the trail whose readers are yet to be told
	conflict bool
	// A gate is out of view if its entry in view is past the horizon. With none, all are, and with never, none is.
	view    []int32
	horizon int32
	// focused is the view of components. Each gets a horizon below all earlier ones.
	focused []int32
	focuses int32
	cone    []proof.Var // the gates of the last focus
	cases   []proof.Lit
	steps   []proof.Op
}

func (s *Search) emit(kind proof.Kind, arg int32) { s.steps = append(s.steps, proof.NewOp(kind, arg)) }

func (s *Search) unset(v proof.Var) bool { return s.state[v.Lit()]|s.state[v.Lit().Not()] == unset }

func (s *Search) inView(gate proof.Var) bool { return s.horizon == never || s.view[gate] <= s.horizon }

// undo returns to the label, at which due had the given length.
func (s *Search) undo(due int) {
	for _, l := range s.trail {
		s.state[l] = unset
	}
	for _, l := range s.debts {
		s.state[l] = owed
	}
	for _, v := range s.due[due:] {
		s.wanted[v] = false
	}
	s.trail, s.due, s.next, s.conflict = s.trail[:0], s.due[:due], 0, false
}

// set makes an unset literal true. An outcome becomes a factor at once, and excludes its siblings.
func (s *Search) set(l proof.Lit, as state) {
	s.state[l], s.trail = as, append(s.trail, l)
	if !s.isGate(l.Var()) {
		s.choose(l)
	}
}

func (s *Search) choose(l proof.Lit) {
	v := l.Var()
	c := s.choice[v]
	first, end := s.outcomes(c)
	if end-first > 1 && l.Negated() {
		return
	}
	s.state[l] = supported
	s.emit(proof.Mark, s.slot[c]+int32(v-first)+int32(l&1))
	if end-first == 1 {
		return
	}
	s.emit(proof.Exclude, int32(v))
	for u := first; u < end; u++ {
		if not := u.Lit().Not(); u != v {
			if s.state[not] == unset {
				s.trail = append(s.trail, not)
			}
			s.state[not] = supported
		}
	}
}

// imply applies a clause in which every literal but l is false, and that does not support l.
func (s *Search) imply(l proof.Lit, clause int32) {
	if s.conflict || s.state[l] != unset {
		return
	}
	s.emit(proof.Clause, clause)
	if s.conflict = s.state[l.Not()] != unset; !s.conflict {
		s.set(l, owed)
	}
}

// support applies a gate's clause in which every literal but the gate's own, l, is false.
func (s *Search) support(l proof.Lit, clause int32) {
	s.emit(proof.Clause, clause)
	switch {
	case s.state[l.Not()] != unset:
		s.conflict = true
		return
	case s.state[l] == unset:
		s.trail = append(s.trail, l)
	}
	s.state[l] = supported
}

// propagate draws the consequences of the trail within the gates in view.
func (s *Search) propagate() {
	for ; s.next < len(s.trail) && !s.conflict; s.next++ {
		l := s.trail[s.next]
		if s.state[l] == owed && !s.isGate(l.Var()) {
			s.lastOutcome(l.Var())
		}
		if s.horizon == none {
			continue
		}
		if s.state[l] == owed && s.isGate(l.Var()) && s.inView(l.Var()) {
			s.examine(l.Var())
		}
		falsified, advanced := s.readers.Of(int32(l.Not())), s.readers.Of(int32(l))
		s.Work += int64(len(falsified) + len(advanced))
		for _, r := range falsified {
			if not := r.gate.Lit().Not(); s.state[not] != supported && s.inView(r.gate) && !s.conflict {
				s.support(not, r.clause)
			}
		}
		for _, r := range advanced {
			if s.inView(r.gate) && !s.conflict {
				s.examine(r.gate)
			}
		}
	}
}

// lastOutcome picks the one outcome of v's choice that is left, if only one is. None
// may be, when a gate has ruled out several at once.
func (s *Search) lastOutcome(v proof.Var) {
	first, end := s.outcomes(s.choice[v])
	left := none
	for u := end - 1; u >= first; u-- {
		if s.state[u.Lit().Not()] == unset {
			if left != none {
				return
			}
			left = int(u)
		}
	}
	s.imply(proof.Var(max(left, int(first))).Lit(), s.ChoiceClause(s.choice[v]))
}

// examine derives what follows from a gate's own clauses, unless it is supported already.
func (s *Search) examine(gate proof.Var) {
	yes, no := gate.Lit(), gate.Lit().Not()
	if s.state[yes] == supported || s.state[no] == supported {
		return
	}
	inputs := s.Gate(gate)
	open, last := 0, 0
	for i, input := range inputs {
		if s.state[input.Not()] != unset {
			s.support(no, s.GateClause(gate)+1+int32(i))
			return
		}
		if s.state[input] == unset {
			open, last = open+1, i
		}
	}
	switch {
	case open == 0:
		s.support(yes, s.GateClause(gate))
	case s.state[yes] == owed:
		for i, input := range inputs {
			s.imply(input, s.GateClause(gate)+1+int32(i))
		}
		if !s.conflict {
			s.support(yes, s.GateClause(gate))
		}
	case s.state[no] == owed && open == 1:
		s.imply(inputs[last].Not(), s.GateClause(gate))
		s.support(no, s.GateClause(gate)+1+int32(last))
	}
}
