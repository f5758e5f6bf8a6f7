package circuit

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pyxlog/gosrc/internal/prop"
)

// Programs drawn rule by rule seldom have the shapes that the compiler treats apart. These do.

// randomMaker has a few choices that all rules draw on, so that the worlds can be listed.
type randomMaker struct {
	maker
	*rand.Rand
	outcomes []prop.Lit
}

func newRandomMaker(seed uint64, choices int) *randomMaker {
	m := &randomMaker{Rand: rand.New(rand.NewPCG(seed, 5))}
	for range choices {
		choice := m.NewChoice(2 + m.IntN(5)/4)
		for k := range prop.Atom(choice.Outcomes) {
			m.outcomes = append(m.outcomes, (choice.First + k).Holds())
		}
	}
	return m
}

func (m *randomMaker) outcome() prop.Lit { return m.outcomes[m.IntN(len(m.outcomes))] }

func (m *randomMaker) anyLit() prop.Lit { return prop.Lit(m.IntN(2 * m.Atoms)) }

// question adds some rules on top, one of them wide, and gives and asks atoms at random.
func (m *randomMaker) question() *prop.Question {
	for range m.IntN(3) {
		bodies := make([][]prop.Lit, 1+m.IntN(2)*m.IntN(40))
		for i := range bodies {
			bodies[i] = []prop.Lit{m.anyLit(), m.anyLit(), m.anyLit()}
		}
		head := m.NewAtom()
		for _, body := range bodies {
			m.Add(head, body...)
		}
	}
	question := m.ask()
	for range m.IntN(3) {
		question.Given = append(question.Given, m.anyLit())
	}
	for _, a := range m.Perm(m.Atoms)[:1+m.IntN(m.Atoms)] {
		question.Asked = append(question.Asked, prop.Atom(a))
	}
	return question
}

// randomGraph is reachability on a ring with chords, some of whose edges go both ways.
func randomGraph(seed uint64) *prop.Question {
	m := newRandomMaker(seed, 7)
	reach := m.atoms(3 + m.IntN(6))
	for i := range len(reach) + m.IntN(2*len(reach)) {
		u, v, edge := reach[i%len(reach)], reach[(i+1+i/len(reach)*m.IntN(len(reach)))%len(reach)], m.outcome()
		if m.Add(u, edge, v.Holds()); m.IntN(2) == 0 {
			m.Add(v, edge, u.Holds())
		}
		if m.IntN(4) == 0 {
			m.Add(u, m.outcome())
		}
	}
	return m.question()
}

// randomTables is a Bayesian network in which most rows are certain, and a few are missing or doubled.
func randomTables(seed uint64) *prop.Question {
	m := newRandomMaker(seed, 0)
	var nodes [][]prop.Atom
	for i := range 3 + m.IntN(4) {
		var parents [][]prop.Atom
		for _, parent := range m.Perm(i)[:min(i, 1+m.IntN(2))] {
			parents = append(parents, nodes[parent])
		}
		node := m.atoms(2 + m.IntN(2))
		for _, row := range rows(parents) {
			if len(m.Choices) < 5 && (i == 0 || m.IntN(3) == 0) {
				m.disjunction(node, row, len(node)+m.IntN(6)/5)
				continue
			}
			for range []int{0, 2, 1}[min(m.IntN(30), 2)] {
				m.Add(node[m.IntN(len(node))], slices.Clone(row)...)
			}
		}
		nodes = append(nodes, node)
	}
	return m.question()
}

func TestRandomShapesAgreeWithEnumeration(t *testing.T) {
	for seed := range uint64(200) {
		for _, question := range []*prop.Question{randomGraph(seed), randomTables(seed)} {
			requireEnumerated(t, question, byEveryPlan(t, question, seed), seed)
		}
	}
}
