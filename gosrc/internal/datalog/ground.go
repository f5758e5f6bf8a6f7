package datalog

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/core"
)

type (
	atom      int32
	condition int32 // 2a says that atom a holds, and 2a+1 that it fails
	truth     uint8
)

const (
	undefined truth = iota
	isTrue
	isFalse
)

// maxGroundSize keeps conditions, and the places of rules and literals, within 32 bits.
const maxGroundSize = 1 << 28

func (a atom) holds() condition { return condition(2 * a) }
func (a atom) fails() condition { return condition(2*a + 1) }
func (c condition) atom() atom  { return atom(c / 2) }

// groundProgram is rules without variables.
type groundProgram struct {
	atoms      atom
	heads      []atom
	ends       []int32 // where each rule's body ends in conditions
	conditions []condition
}

func (g *groundProgram) add(head atom, body []condition) {
	g.conditions = append(g.conditions, body...)
	g.heads, g.ends = append(g.heads, head), append(g.ends, int32(len(g.conditions)))
}

func (g *groundProgram) body(rule int32) []condition {
	if rule == 0 {
		return g.conditions[:g.ends[0]]
	}
	return g.conditions[g.ends[rule-1]:g.ends[rule]]
}

// solver finds a ground program's well-founded model. Whenever its queue is empty, a rule is
// blocked if a condition of it is false, an atom is true if a rule has no unmet condition, and
// false if all its rules are blocked. What is left to find is atoms that only support each other.
type solver struct {
	*groundProgram
	run     *core.Run
	rules   flat.Lists[int32] // by head
	readers flat.Lists[int32] // by condition
	truths  []truth
	queue   []condition // met, and not yet passed on
	unmet   []int32     // by rule
	blocked []bool      // by rule
	chances []int32     // by atom, its rules that are not blocked

	doubted []bool  // by atom, while unfounded ones are sought
	doubts  []int32 // by rule, the doubted atoms that it needs to hold
}

// solve returns the truth of each atom.
func (g *groundProgram) solve(run *core.Run) []truth {
	n, rules := int(g.atoms), len(g.heads)
	s := &solver{
		groundProgram: g, run: run, truths: make([]truth, n), chances: make([]int32, n), doubted: make([]bool, n),
		unmet: make([]int32, rules), blocked: make([]bool, rules), doubts: make([]int32, rules),
	}
	s.rules = flat.Collect(n, func(add func(int32, int32)) {
		for rule, head := range g.heads {
			add(int32(head), int32(rule))
		}
	})
	s.readers = flat.Collect(2*n, func(add func(int32, int32)) {
		s.eachCondition(func(rule int32, c condition) { add(int32(c), rule) })
	})
	for rule, head := range g.heads {
		s.chances[head]++
		if s.unmet[rule] = int32(len(g.body(int32(rule)))); s.unmet[rule] == 0 {
			s.decide(head, isTrue)
		}
	}
	s.propagate()
	for _, members := range s.components() {
		for s.dropUnfounded(members) {
			s.propagate()
		}
	}
	return s.truths
}

func (s *solver) eachCondition(visit func(rule int32, c condition)) {
	for rule := range int32(len(s.heads)) {
		s.run.Poll()
		for _, c := range s.body(rule) {
			visit(rule, c)
		}
	}
}

// components groups the atoms by the rules that are still open, each group after those it depends on.
func (s *solver) components() [][]atom {
	needs := flat.Collect(int(s.atoms), func(add func(int32, atom)) {
		s.eachCondition(func(rule int32, c condition) {
			if head := s.heads[rule]; !s.blocked[rule] && s.truths[head] == undefined {
				add(int32(head), c.atom())
			}
		})
	})
	return core.Components(int(s.atoms), func(a atom) []atom {
		s.run.Poll()
		return needs.Of(int32(a))
	})
}

func (s *solver) decide(a atom, t truth) {
	if s.truths[a] != undefined {
		return
	}
	met := a.holds()
	if s.truths[a] = t; t == isFalse {
		met = a.fails()
	}
	s.queue = append(s.queue, met)
}

func (s *solver) propagate() {
	for len(s.queue) > 0 {
		s.run.Poll()
		met := s.queue[len(s.queue)-1]
		s.queue = s.queue[:len(s.queue)-1]
		for _, rule := range s.readers.Of(int32(met)) {
			if s.unmet[rule]--; s.unmet[rule] == 0 {
				s.decide(s.heads[rule], isTrue)
			}
		}
		for _, rule := range s.readers.Of(int32(met ^ 1)) {
			if head := s.heads[rule]; !s.blocked[rule] {
				s.blocked[rule] = true
				if s.chances[head]--; s.chances[head] == 0 {
					s.decide(head, isFalse)
				}
			}
		}
	}
}

// dropUnfounded makes false the undecided members of a component that no rule can derive
// without another such member, and reports whether there were any.
func (s *solver) dropUnfounded(members []atom) (dropped bool) {
	s.run.Poll()
	for _, a := range members {
		s.doubted[a] = s.truths[a] == undefined
	}
	var founded []atom
	for _, a := range members {
		if s.doubted[a] && s.countDoubts(a) {
			founded = append(founded, a)
		}
	}
	for ; len(founded) > 0; founded = founded[1:] {
		if a := founded[0]; s.doubted[a] {
			s.run.Poll()
			s.doubted[a] = false
			for _, rule := range s.readers.Of(int32(a.holds())) {
				if s.doubts[rule]--; s.doubts[rule] == 0 && !s.blocked[rule] && s.doubted[s.heads[rule]] {
					founded = append(founded, s.heads[rule])
				}
			}
		}
	}
	for _, a := range members {
		if s.doubted[a] {
			s.doubted[a], dropped = false, true
			s.decide(a, isFalse)
		}
	}
	return dropped
}

// countDoubts counts the doubts of an atom's rules, and reports whether one that is not blocked has none.
func (s *solver) countDoubts(a atom) (founded bool) {
	s.run.Poll()
	for _, rule := range s.rules.Of(int32(a)) {
		s.doubts[rule] = 0
		for _, c := range s.body(rule) {
			if c == c.atom().holds() && s.doubted[c.atom()] {
				s.doubts[rule]++
			}
		}
		founded = founded || s.doubts[rule] == 0 && !s.blocked[rule]
	}
	return founded
}
