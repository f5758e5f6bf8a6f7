package analysis

import (
	"fmt"

	"pyxlog/gosrc/internal/syntax"
)

// What the causes and the inhibitors of a predicate are renamed to. No source can spell them bare.
const (
	causedSuffix    = "+"
	inhibitedSuffix = "-"
)

// rewriteInhibitions removes ProbLog's negated heads. If some clause has the head \+p,
// then p holds where a clause derives it and no clause derives \+p.
func (c *checker) rewriteInhibitions() {
	inhibited := map[signature]bool{}
	var atoms []*syntax.Node
	for _, m := range c.modules {
		for _, clause := range m.Clauses {
			for _, head := range clause.Heads {
				if isInhibition(head) && !inhibited[signatureOf(head.Atom.Args[0])] {
					inhibited[signatureOf(head.Atom.Args[0])], atoms = true, append(atoms, head.Atom.Args[0])
				}
			}
		}
	}
	if len(atoms) == 0 {
		return
	}
	for _, m := range c.modules {
		renameHeads(m, inhibited)
	}
	for _, atom := range atoms {
		c.try(func() { c.entry().Clauses = append(c.entry().Clauses, c.unlessInhibited(atom)) })
	}
}

func isInhibition(head syntax.Head) bool { return head.Atom.IsOperator("not") }

func renamed(atom *syntax.Node, suffix string) *syntax.Node {
	other := *atom
	other.Text += suffix
	return &other
}

func renameHeads(m *module, inhibited map[signature]bool) {
	for _, facts := range m.Facts {
		if inhibited[signature{facts.Name, facts.Arity}] {
			facts.Name += causedSuffix
		}
	}
	for _, clause := range m.Clauses {
		for i, head := range clause.Heads {
			if isInhibition(head) {
				clause.Heads[i].Atom = renamed(head.Atom.Args[0], inhibitedSuffix)
			} else if inhibited[signatureOf(head.Atom)] {
				clause.Heads[i].Atom = renamed(head.Atom, causedSuffix)
			}
		}
	}
}

// unlessInhibited returns the one rule that is left for the predicate of atom.
func (c *checker) unlessInhibited(atom *syntax.Node) *syntax.Clause {
	head := &syntax.Node{Kind: syntax.Compound, Text: atom.Text, Pos: atom.Pos}
	for i := range atom.Args {
		head.Args = append(head.Args, &syntax.Node{Kind: syntax.Variable, Text: fmt.Sprint("Arg", i+1), Pos: atom.Pos})
	}
	caused, inhibited := renamed(head, causedSuffix), renamed(head, inhibitedSuffix)
	for _, part := range []*syntax.Node{caused, inhibited} {
		c.define(c.entry(), signatureOf(part), atom.Pos).Hidden = true
	}
	unless := &syntax.Node{Kind: syntax.Operator, Text: "not", Args: []*syntax.Node{inhibited}, Pos: atom.Pos}
	return &syntax.Clause{Heads: []syntax.Head{{Atom: head}}, Body: []*syntax.Node{caused, unless}, Pos: atom.Pos}
}
