// Package ground turns a checked program and its goals into a ground program.
//
// A predicate is uncertain if its rows can differ between worlds. The Datalog engine
// evaluates a relaxed program, in which every choice picks all its heads and no
// uncertain atom is denied, so it derives every row that holds in some world. Each
// clause of an uncertain predicate leaves its solutions in a relation of its own, and
// those that a goal depends on become ground rules. Certain literals are settled by
// the engine and leave no trace.
package ground

import (
	"sync"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
)

// Grounder grounds one program for any goals. It is safe for concurrent use.
type Grounder struct {
	source    *logic.Program
	relaxed   *logic.Program
	uncertain []bool // by predicate of the relaxed program
	clauses   []*clause
	keep      []logic.PredID
	facts     []func() *factIndex // by predicate of the source

	// Violations has, for each of the program's constraints, a goal that holds where its body does.
	Violations []*logic.Query
}

// New prepares a program for grounding.
func New(program *logic.Program) (*Grounder, error) {
	g := &Grounder{source: program}
	if err := g.relax(); err != nil {
		return nil, err
	}
	for _, pred := range program.Preds {
		g.facts = append(g.facts, sync.OnceValue(func() *factIndex { return indexFacts(pred) }))
	}
	return g, nil
}

// Instance is a ground atom that a goal stands for.
type Instance struct {
	Pred logic.PredID
	Args []core.Value
}

// Ground returns the rules and choices that the goals depend on. A ground goal stands
// for its atom, and one with variables for each instance that may hold, in sorted order.
func (g *Grounder) Ground(run *core.Run, dev device.Relational, goals []*logic.Query) (*Program, [][]Instance, error) {
	relaxed := *g.relaxed
	relaxed.Queries = make([]*logic.Query, len(goals))
	for i, goal := range goals {
		relaxed.Queries[i] = wholeAtom(goal)
	}
	derived, err := datalog.Derive(run, dev, &relaxed, g.keep)
	if err != nil {
		return nil, nil, err
	}
	b := newBuilder(run, g, derived.Kept)
	defer b.release()
	instances := make([][]Instance, len(goals))
	for i, query := range relaxed.Queries {
		instances[i] = b.addGoal(query, derived.Answers[i])
	}
	return b.out, instances, nil
}

// wholeAtom returns the query that has every variable of the goal's atom as a column.
func wholeAtom(goal *logic.Query) *logic.Query {
	query := *goal
	query.Columns = distinct(goal.Atom.Vars(nil))
	query.Vars = named(goal.Vars, query.Columns)
	return &query
}

// IsGround reports whether a goal stands for one atom whatever the program derives.
func IsGround(goal *logic.Query) bool { return len(goal.Atom.Vars(nil)) == 0 && len(goal.Where) == 0 }

// Text returns an instance as source text.
func (g *Grounder) Text(atom Instance) string {
	pred := g.relaxed.Preds[atom.Pred]
	return g.relaxed.Pool.FormatAtom(pred.Name, pred.Types, atom.Args)
}
