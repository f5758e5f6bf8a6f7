// Package proptest makes random questions about ground programs, and answers them
// slowly and obviously, for the tests of the fast methods.
package proptest

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"pyxlog/gosrc/internal/prop"
)

// Shape bounds a random question.
type Shape struct {
	Choices  int // at most so many choices,
	Outcomes int // each of 2 to Outcomes outcomes
	Derived  int // at most so many other atoms,
	Rules    int // each the head of at most so many rules,
	Body     int // each of at most so many literals
	Given    int // at most so many given literals

	Negation       bool // bodies may negate atoms
	PositiveCycles bool // an atom may depend on itself
	NegativeCycles bool // and may do so through negation
}

// Case is a question, and the weights of its program's outcomes.
type Case struct {
	Question *prop.Question
	Weights  []float64
}

// Random returns a case of at most 4096 worlds. Seeds take turns: no negation and no
// cycles, negation, positive cycles with stratified negation, and cycles through negation.
func Random(seed uint64) Case {
	kind := seed % 4
	return Shape{
		Choices: 6, Outcomes: 4, Derived: 9, Rules: 3, Body: 3, Given: 2,
		Negation: kind >= 1, PositiveCycles: kind >= 2, NegativeCycles: kind >= 3,
	}.Random(seed)
}

// Random returns a case of this shape. It may hold facts, atoms with no rule, repeated
// and opposed literals, atoms both given and asked, and evidence that cannot hold.
// No atom is asked twice, and every weight is positive.
func (s Shape) Random(seed uint64) Case {
	g := generator{Shape: s, Rand: rand.New(rand.NewPCG(seed, 0)), program: &prop.Program{}}
	g.addAtoms()
	g.addRules()
	question := &prop.Question{Program: g.program}
	for range g.IntN(s.Given + 1) {
		question.Given = append(question.Given, g.sign(prop.Atom(g.IntN(g.program.Atoms)), 2))
	}
	for _, atom := range g.Perm(g.program.Atoms)[:1+g.IntN(g.program.Atoms)] {
		question.Asked = append(question.Asked, prop.Atom(atom))
	}
	return Case{question, g.weights}
}

type generator struct {
	Shape
	*rand.Rand
	program           *prop.Program
	weights           []float64
	outcomes, derived []prop.Atom
}

// addAtoms interleaves choices and derived atoms, and orders the latter at random.
func (g *generator) addAtoms() {
	choices, derived := 1+g.IntN(g.Choices), 1+g.IntN(g.Derived)
	for choices+derived > 0 {
		if g.IntN(choices+derived) < choices {
			g.addChoice()
			choices--
		} else {
			g.derived = append(g.derived, g.program.NewAtom())
			derived--
		}
	}
	g.Shuffle(len(g.derived), func(i, j int) { g.derived[i], g.derived[j] = g.derived[j], g.derived[i] })
}

func (g *generator) addChoice() {
	choice := g.program.NewChoice(2 + g.IntN(g.Outcomes-1))
	weights, total := make([]float64, choice.Outcomes), 0.0
	for i := range weights {
		weights[i] = 0.05 + g.Float64()
		total += weights[i]
	}
	for i, weight := range weights {
		g.weights = append(g.weights, weight/total)
		g.outcomes = append(g.outcomes, choice.First+prop.Atom(i))
	}
}

// addRules cuts the derived atoms into strata, and lets cycles arise only within one.
func (g *generator) addRules() {
	for from, to := 0, 0; from < len(g.derived); from = to {
		to = from + 1
		if g.PositiveCycles || g.NegativeCycles {
			to += g.IntN(len(g.derived) - from)
		}
		for _, head := range g.derived[from:to] {
			for range g.mostlyPositive(g.Rules) {
				body := make([]prop.Lit, g.mostlyPositive(g.Body))
				for i := range body {
					body[i] = g.literal(g.derived[:from], g.derived[from:to])
				}
				g.program.Add(head, body...)
			}
		}
	}
	rules := g.program.Rules
	g.Shuffle(len(rules), func(i, j int) { rules[i], rules[j] = rules[j], rules[i] })
}

func (g *generator) literal(earlier, stratum []prop.Atom) prop.Lit {
	pool := g.outcomes
	switch kind := g.IntN(5); {
	case kind < 2 && g.NegativeCycles:
		return g.sign(stratum[g.IntN(len(stratum))], 2)
	case kind < 2 && g.PositiveCycles:
		return stratum[g.IntN(len(stratum))].Holds()
	case kind < 3 && len(earlier) > 0:
		pool = earlier
	}
	atom := pool[g.IntN(len(pool))]
	if g.Negation {
		return g.sign(atom, 3)
	}
	return atom.Holds()
}

// sign negates the atom one time in n.
func (g *generator) sign(atom prop.Atom, n int) prop.Lit {
	if g.IntN(n) == 0 {
		return atom.Holds().Not()
	}
	return atom.Holds()
}

// mostlyPositive returns 1 to limit, and now and then 0.
func (g *generator) mostlyPositive(limit int) int {
	if g.IntN(16) == 0 {
		return 0
	}
	return 1 + g.IntN(limit)
}

// String lists the case, for the message of a failed test.
func (c Case) String() string {
	var out strings.Builder
	lits := func(lits []prop.Lit) string {
		names := make([]string, len(lits))
		for i, lit := range lits {
			names[i] = fmt.Sprint("a", lit.Atom())
			if lit.Negated() {
				names[i] = "not " + names[i]
			}
		}
		return strings.Join(names, ", ")
	}
	for _, choice := range c.Question.Program.Choices {
		fmt.Fprintf(&out, "one of a%d to a%d.\n", choice.First, choice.First+prop.Atom(choice.Outcomes)-1)
	}
	for _, rule := range c.Question.Program.Rules {
		fmt.Fprintf(&out, "a%d :- %s.\n", rule.Head, lits(rule.Body))
	}
	fmt.Fprintf(&out, "given %s\nasked %v\nweights %.3g", lits(c.Question.Given), c.Question.Asked, c.Weights)
	return out.String()
}
