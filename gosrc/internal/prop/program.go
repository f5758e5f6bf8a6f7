// Package prop is the ground program: rules over numbered atoms, with no variables.
//
// A world picks one outcome of every choice. An atom is true in a world if it is
// true in the well-founded model of the rules, with the picked outcomes as facts.
package prop

// Atom numbers the ground atoms from zero.
type Atom int32

// Lit is 2a for atom a, and 2a+1 for "not a".
type Lit int32

// Holds returns the literal a.
func (a Atom) Holds() Lit { return Lit(a) << 1 }

// Is returns the literal a if truth is set, and else "not a".
func (a Atom) Is(truth bool) Lit {
	if truth {
		return a.Holds()
	}
	return a.Holds().Not()
}

// Atom returns the literal's atom.
func (l Lit) Atom() Atom { return Atom(l >> 1) }

// Negated reports whether the literal is "not a".
func (l Lit) Negated() bool { return l&1 != 0 }

// Not returns the opposite literal.
func (l Lit) Not() Lit { return l ^ 1 }

// Rule derives Head when all of Body holds.
type Rule struct {
	Head Atom
	Body []Lit
}

// Choice is Outcomes consecutive atoms from First, of which exactly one is true in
// each world. It has at least two, and none is the head of a rule. "None of the
// heads" is an outcome like any other, so a probabilistic fact has two.
//
// Probabilities are kept apart from the structure: a weight vector lists the
// outcomes of the first choice, then those of the second, and so on.
type Choice struct {
	First    Atom
	Outcomes int32
}

// Program is a ground program.
type Program struct {
	Atoms   int
	Rules   []Rule
	Choices []Choice
}

// NewAtom adds an atom with no rule.
func (p *Program) NewAtom() Atom {
	p.Atoms++
	return Atom(p.Atoms - 1)
}

// NewChoice adds a choice and the atoms of its outcomes.
func (p *Program) NewChoice(outcomes int) Choice {
	choice := Choice{Atom(p.Atoms), int32(outcomes)}
	p.Atoms += outcomes
	p.Choices = append(p.Choices, choice)
	return choice
}

// Add adds a rule, and keeps body.
func (p *Program) Add(head Atom, body ...Lit) { p.Rules = append(p.Rules, Rule{head, body}) }

// Question is what is asked of a ground program.
type Question struct {
	Program *Program
	// Given lists the atoms known to be true (a) or not true ("not a").
	Given []Lit
	// Asked lists the atoms whose probabilities are wanted.
	Asked []Atom
	// Separable is how many of the first asked atoms are wanted each for itself, so that
	// they need not be answered together. It changes no answer.
	Separable int
}
