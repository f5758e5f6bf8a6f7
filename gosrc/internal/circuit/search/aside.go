package search

import (
	"slices"

	"pyxlog/gosrc/internal/proof"
)

// maxTogether is the most asked gates that one stage of a sweep settles itself. Each of its
// branches would list all their values, so more are set aside: a tree of stages halves them,
// and branches share the halves whose inputs agree. The n results of a sum then cost n log n, and not n².
const maxTogether = 16

// served is the asked gates of one stage that a gate is needed for, by their numbers there.
type served struct{ first, end int32 }

// aside is the gates that serve only some of a stage's asked ones, ascending.
type aside struct {
	gates []proof.Var
	asked int32
}

// halves divides a range of asked gates.
func (r served) halves() [2]served {
	middle := (r.first + r.end) / 2
	return [2]served{{r.first, middle}, {middle, r.end}}
}

func (r served) holds(part served) bool { return r.first <= part.first && part.end <= r.end }

// setAside moves gates to the stage that completes them, where they are solved apart from the sweep.
func (s *schedule) setAside(g *Graph, complete []int32) {
	if len(g.Asked) <= maxTogether {
		return
	}
	all := served{0, never}
	s.serves, s.asides = make([]served, len(complete)), make([]aside, len(s.decisions)+1)
	serve := func(v proof.Var, r served) {
		if old := s.serves[v]; old.end > 0 {
			r = served{min(old.first, r.first), max(old.end, r.end)}
		}
		s.serves[v] = r
	}
	for _, l := range g.Asked {
		if v := l.Var(); s.serves[v].end == 0 {
			count := &s.asides[complete[v]].asked
			serve(v, served{*count, *count + 1})
			*count++
		}
	}
	for _, l := range g.Given {
		serve(l.Var(), all)
	}
	for _, v := range s.decisions {
		serve(v, all)
	}
	for v := proof.Var(len(complete) - 1); g.isGate(v); v-- {
		stage := complete[v]
		a := &s.asides[stage]
		halves := served{0, a.asked}.halves()
		if a.asked > maxTogether && s.host[v] == stage-1 && (halves[0].holds(s.serves[v]) || halves[1].holds(s.serves[v])) {
			a.gates, s.host[v] = append(a.gates, v), stage
		} else {
			s.serves[v] = all
		}
		for _, operand := range g.readBy(v) {
			if serve(operand, s.serves[v]); complete[operand] != stage {
				serve(operand, all)
			}
		}
	}
	for _, a := range s.asides {
		slices.Reverse(a.gates)
	}
}

// addAsides makes a stage for each half of some asked gates, and returns those. The gates that
// serve neither half alone are left. Stages come before their halves, whose gates are so out of view.
func (p *Plan) addAsides(g *Graph, serves []served, gates []proof.Var, whole served) (halves []int32, left []proof.Var) {
	if whole.end-whole.first <= maxTogether/2 {
		return nil, gates
	}
	left = slices.Clone(gates)
	for _, half := range whole.halves() {
		elsewhere := func(v proof.Var) bool { return !half.holds(serves[v]) }
		own := slices.DeleteFunc(slices.Clone(gates), elsewhere)
		left = slices.DeleteFunc(left, func(v proof.Var) bool { return !elsewhere(v) })

		number, st := int32(len(p.stages)), stage{decide: none, boundary: g.inputsOf(own)}
		p.stages = append(p.stages, st)
		st.asides, st.gates = p.addAsides(g, serves, own, half)
		for _, v := range st.gates {
			p.host[v] = number
			p.settle(g, &st, v)
		}
		p.stages[number], halves = st, append(halves, number)
	}
	return halves, left
}

// inputsOf lists what some ascending gates read, apart from each other.
func (g *Graph) inputsOf(gates []proof.Var) (items []proof.Item) {
	for _, v := range gates {
		for _, operand := range g.readBy(v) {
			if _, own := slices.BinarySearch(gates, operand); !own {
				items = append(items, proof.NewItem(operand.Lit(), proof.Known))
			}
		}
	}
	slices.Sort(items)
	return slices.Clone(slices.Compact(items))
}
