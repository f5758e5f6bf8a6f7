package formula

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

// states returns the values of the sets of atoms that are linked by being heads of the
// same annotated disjunction: a choice none of whose outcomes serves two rules.
func (b *builder) states() (sets [][]proof.Lit) {
	const unused, shared = 0, -1
	user := make([]prop.Atom, b.program.Atoms) // plus one
	for _, rule := range b.program.Rules {
		for _, l := range rule.Body {
			if user[l.Atom()] == unused && !l.Negated() {
				user[l.Atom()] = rule.Head + 1
			} else {
				user[l.Atom()] = shared
			}
		}
	}
	linked := flat.NewSets(b.program.Atoms)
	for _, choice := range b.program.Choices {
		first := prop.Atom(unused)
		for _, head := range user[choice.First:][:choice.Outcomes] {
			switch {
			case head == unused || head == shared:
			case first == unused:
				first = head
			default:
				linked.Union(int32(first-1), int32(head-1))
			}
		}
	}
	members := flat.Collect(b.program.Atoms, func(add func(int32, proof.Lit)) {
		for a, value := range b.certain {
			if value.Var() > b.FirstGate() {
				add(linked.Find(int32(a)), value)
			}
		}
	})
	for a := range int32(b.program.Atoms) {
		if set := members.Of(a); len(set) > 1 {
			sets = append(sets, set)
		}
	}
	return sets
}
