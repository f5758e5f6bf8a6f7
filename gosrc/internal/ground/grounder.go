// Package ground turns a checked program and its goals into a ground program.
//
// A predicate is uncertain if its rows can differ between worlds. The Datalog engine
// evaluates a relaxed program, in which every choice picks all its heads and no
// uncertain atom is denied, so it derives every row that holds in some world. Each
// clause of an uncertain predicate leaves its solutions in a relation of its own, and
// those that a goal depends on become ground rules. Certain literals are settled by
// the engine and leave no trace. A linear recursion may be turned round on the way; see carrier.
package ground

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Grounder grounds one program for any goals. It is safe for concurrent use.
type Grounder struct {
	source    *logic.Program
	relaxed   *logic.Program
	graph     *logic.Graph
	opener    *Opener
	uncertain []bool   // by predicate of the relaxed program
	traits    []traits // likewise
	clauses   []*clause
	choices   map[*logic.Choice]*clause
	carriers  []*carrier // by predicate of the source
	keep      []logic.PredID
	facts     []lazyIndex // by predicate of the source

	// Violations has, for each of the program's constraints, a goal that holds where its body does.
	Violations []*logic.Query
}

// New prepares a program for grounding.
func New(program *logic.Program) (*Grounder, error) {
	g := &Grounder{source: program, choices: map[*logic.Choice]*clause{}, facts: make([]lazyIndex, len(program.Preds))}
	if err := g.relax(); err != nil {
		return nil, err
	}
	return g, nil
}

// Instance is a ground atom.
type Instance struct {
	Pred logic.PredID
	Args []core.Value
}

// Text returns an instance as source text.
func (g *Grounder) Text(atom Instance) string {
	pred := g.relaxed.Preds[atom.Pred]
	return g.relaxed.Pool.FormatAtom(pred.Name, pred.Types, atom.Args)
}
