// Package formula turns a question about a ground program into its source formula.
//
// The formula has the program's choices, and after them perhaps some guesses. Every world
// that agrees with the evidence extends to exactly one model, in which an atom's literal is true
// exactly if the atom is true in the well-founded model. The certificate rests on this, so the package
// knows nothing of the compiler, and every cycle is unfolded to a bound that holds for all worlds.
package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

// Unfolding is a way to unfold positive cycles. All give equivalent formulas.
type Unfolding uint8

// The unfoldings.
const (
	// Paths sweeps a frontier over a cycle, and keeps the paths within it. Where the cycle
	// is more like a tree than a strip, it is Elimination.
	Paths Unfolding = iota
	// Elimination is Gauss's method. Where a cycle is too wide, or a rule reads two of its atoms, it is Rounds.
	Elimination
	// Rounds applies a cycle's rules as often as any world could need: by a worklist if the
	// cycle is linear and dense, and else all in each round.
	Rounds
)

// Source is a formula, with hints at its structure. Nothing relies on the hints being true.
type Source struct {
	proof.Formula
	// Atoms holds the values of atoms, and of their approximations on the way to a fixpoint.
	Atoms []proof.Lit
	// Links holds what a sweep read, in that order: the conditions of edges, and guesses.
	Links []proof.Lit
	// Steps holds the approximations that rounds made, in that order.
	Steps []proof.Lit
	// States lists sets of atoms that look like the states of one random variable.
	States [][]proof.Lit
	// Cycle is the most atoms of any cycle that was solved by paths.
	Cycle int
}

// builder holds two literals for each atom: that it is true, and that it is true or undefined.
type builder struct {
	gates
	hints     Source
	unfolding Unfolding
	program   *prop.Program
	rules     flat.Lists[[]prop.Lit] // bodies, by head
	reads     flat.Lists[prop.Atom]  // the atoms in those bodies
	certain   []proof.Lit
	possible  []proof.Lit
	place     []int32 // of an atom in the set being unfolded, plus one; else 0
	terms     []proof.Lit
	factors   []proof.Lit
}

// Build returns the source formula of a question, the same each time. It throws if the run must stop.
func Build(account *flat.Account, question *prop.Question, unfolding Unfolding) *Source {
	b := newBuilder(account, question.Program, unfolding)
	components := core.Components(b.program.Atoms, func(a prop.Atom) []prop.Atom {
		account.Run.Poll()
		return b.reads.Of(int32(a))
	})
	relevant, outside := b.relevance(question, components)
	setOf := b.findStates(components, relevant)
	for _, component := range components {
		account.Run.Poll()
		if a := component[0]; relevant[a] {
			known := proof.Var(b.Vars())
			b.apart = setOf[a] >= 0 // two tables that shared a row would depend on each other
			if b.component(component, outside); b.apart {
				b.setApart(a, known)
			}
		}
	}
	given := make([]proof.Lit, len(question.Given))
	for i, l := range question.Given {
		given[i] = b.certain[l.Atom()] ^ proof.Lit(l&1)
	}
	b.give(append(given, b.required...))
	for _, a := range question.Asked {
		b.Asked = append(b.Asked, b.certain[a])
	}

	states := flat.Collect(len(setOf), func(add func(int32, proof.Lit)) {
		for a, set := range setOf {
			if set >= 0 && b.certain[a].Var() > b.FirstGate() {
				add(set, b.certain[a])
			}
		}
	})
	source, renumber := b.hints, b.prune()
	source.Formula = b.Formula
	for _, hint := range []*[]proof.Lit{&source.Atoms, &source.Links, &source.Steps} {
		*hint = renumber(*hint)
	}
	for set := range int32(len(setOf)) {
		if lits := renumber(states.Of(set)); len(lits) > 1 {
			source.States = append(source.States, lits)
		}
	}
	b.index.Free(account)
	return &source
}

func newBuilder(account *flat.Account, program *prop.Program, unfolding Unfolding) *builder {
	size := int64(program.Atoms + len(program.Rules))
	for _, rule := range program.Rules {
		size += int64(len(rule.Body))
	}
	account.Charge(32 * size)
	b := &builder{gates: gates{account: account}, program: program, unfolding: unfolding, place: make([]int32, program.Atoms)}
	b.rules = flat.Collect(program.Atoms, func(add func(int32, []prop.Lit)) {
		for _, rule := range program.Rules {
			add(int32(rule.Head), rule.Body)
		}
	})
	b.reads = flat.Collect(program.Atoms, func(add func(int32, prop.Atom)) {
		for _, rule := range program.Rules {
			account.Run.Poll()
			for _, l := range rule.Body {
				add(int32(rule.Head), l.Atom())
			}
		}
	})
	b.Choices = make([]proof.Var, len(program.Choices)+1)
	for i, choice := range program.Choices {
		if b.Choices[i+1] = b.Choices[i] + 1; choice.Outcomes > 2 {
			b.Choices[i+1] = b.Choices[i] + proof.Var(choice.Outcomes)
		}
	}
	b.start()
	b.certain = slices.Repeat([]proof.Lit{b.no}, program.Atoms)
	for i, choice := range program.Choices {
		for k := range choice.Outcomes {
			outcome := (b.Choices[i] + proof.Var(k)).Lit()
			if choice.Outcomes == 2 {
				outcome = b.Choices[i].Lit() + proof.Lit(k)
			}
			b.certain[choice.First+prop.Atom(k)] = outcome
		}
	}
	b.possible = slices.Clone(b.certain)
	return b
}

// relevance says of each atom whether the question depends on it, and whether it does
// so by way of something outside the atom's component.
func (b *builder) relevance(question *prop.Question, components [][]prop.Atom) (relevant, outside []bool) {
	relevant, outside = make([]bool, b.program.Atoms), make([]bool, b.program.Atoms)
	for _, l := range question.Given {
		outside[l.Atom()] = true
	}
	for _, a := range question.Asked {
		outside[a] = true
	}
	for _, component := range slices.Backward(components) {
		b.account.Run.Poll()
		if !slices.ContainsFunc(component, func(a prop.Atom) bool { return outside[a] }) {
			continue
		}
		for _, a := range component {
			relevant[a] = true
		}
		for _, a := range component {
			for _, read := range b.reads.Of(int32(a)) {
				outside[read] = outside[read] || !relevant[read]
			}
		}
	}
	return relevant, outside
}

// component gives values to a strongly connected set of atoms, once all that it reads has them.
func (b *builder) component(atoms []prop.Atom, outside []bool) {
	if len(b.rules.Of(int32(atoms[0]))) == 0 {
		return
	}
	negates, undefined := false, false
	b.enter(atoms)
	for _, a := range atoms {
		for _, body := range b.rules.Of(int32(a)) {
			for _, l := range body {
				negates = negates || l.Negated() && b.place[l.Atom()] > 0
				undefined = undefined || b.certain[l.Atom()] != b.possible[l.Atom()]
			}
		}
	}
	b.leave(atoms)
	if negates {
		b.wellFounded(atoms)
		return
	}
	b.least(atoms, outside, b.certain, b.possible)
	if undefined {
		b.least(atoms, outside, b.possible, b.certain)
		return
	}
	for _, a := range atoms {
		b.possible[a] = b.certain[a]
	}
}

// setApart gives a state a gate of its own, if its value is among the variables known before it.
func (b *builder) setApart(a prop.Atom, known proof.Var) {
	if value := b.certain[a]; value.Var() < known && value.Var() != b.FirstGate() && value == b.possible[a] {
		b.certain[a] = b.name(b.add(value))
		b.possible[a] = b.certain[a]
	}
}

// apply returns the disjunction of start and the bodies of an atom's rules. An atom in
// a body is read from values, or under "not" from opposite.
func (b *builder) apply(head prop.Atom, start proof.Lit, values, opposite []proof.Lit) proof.Lit {
	b.terms = append(b.terms[:0], start)
	for _, body := range b.rules.Of(int32(head)) {
		b.terms = append(b.terms, b.conjoin(body, -1, values, opposite))
	}
	return b.name(b.or(b.terms...))
}

// conjoin returns the conjunction of a body, without the positive literals of one atom.
func (b *builder) conjoin(body []prop.Lit, without prop.Atom, values, opposite []proof.Lit) proof.Lit {
	b.account.Run.Poll()
	b.factors = b.factors[:0]
	for _, l := range body {
		if l.Negated() {
			b.factors = append(b.factors, opposite[l.Atom()].Not())
		} else if l.Atom() != without {
			b.factors = append(b.factors, values[l.Atom()])
		}
	}
	return b.and(b.factors...)
}

// name records a literal as the value of an atom.
func (b *builder) name(l proof.Lit) proof.Lit {
	b.hints.Atoms = flat.Append(b.account, b.hints.Atoms, l)
	return l
}

func (b *builder) enter(atoms []prop.Atom) {
	for i, a := range atoms {
		b.place[a] = int32(i) + 1
	}
}

func (b *builder) leave(atoms []prop.Atom) {
	for _, a := range atoms {
		b.place[a] = 0
	}
}
