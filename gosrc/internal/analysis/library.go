package analysis

import (
	_ "embed"
	"slices"

	"pyxlog/gosrc/internal/syntax"
)

//go:embed library.pl
var librarySource string

// libraryHelpers are the predicates that the library keeps to itself.
var libraryHelpers = []string{"stops", "ones"}

// fromLibrary returns the predicate of ProbLog's library that sig names in m, or nil.
// Its clauses join the program the first time that it is asked for.
func (c *checker) fromLibrary(m *module, sig signature) *predicate {
	if !c.program.ProbLog || m == nil || m != c.library && slices.Contains(libraryHelpers, sig.name) {
		return nil
	}
	if c.library == nil {
		c.library = c.parse("<library(lists)>", librarySource)
	}
	if p := c.library.private[sig]; p != nil {
		return p
	}
	clauses := slices.DeleteFunc(slices.Clone(c.library.Clauses), func(s *syntax.Clause) bool { return signatureOf(s.Heads[0].Atom) != sig })
	if len(clauses) == 0 {
		return nil
	}
	p := c.addPredicate(sig, clauses[0].Pos)
	p.Hidden, c.library.private[sig] = true, p
	for _, clause := range clauses {
		c.statement(c.library, clause)
	}
	return p
}
