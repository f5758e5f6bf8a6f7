// Package search compiles a formula into claims: the nodes of a Decision-DNNF, each with
// the steps that prove it.
//
// A subproblem is a stage of a Plan and a label: the literals on its boundary, those of
// them that it must still support, and the variables that it must still settle. It is
// solved from these alone, so the label is at once the cache key and the context of the
// proof's lemma, and the work for one follows its boundary and not the whole formula.
package search

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/formula"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
)

const none = -1

// Graph is a formula with the indexes that planning and searching need.
type Graph struct {
	*formula.Source
	run       *core.Run
	firstGate proof.Var
	choice    []int32               // by variable of a choice
	slot      []int32               // by choice, of its first outcome; then of the first asked literal
	readers   flat.Lists[reader]    // by literal
	operands  flat.Lists[proof.Var] // by variable
	outputs   flat.Lists[int32]     // by variable: the subjects that ask or give it
	// postorder lists the variables that matter, each after its operands, with the steps of rounds first.
	postorder []proof.Var
	// urgency orders the decisions within a component, least first. A gate stands for
	// deciding one of its inputs; in guess, for deciding the gate itself, or else never.
	urgency, guess []int32
	fanOut         []int32 // by variable, how many gates read it
}

// reader is a gate that has some literal as an input, and the clause that says it needs it.
type reader struct {
	gate   proof.Var
	clause int32
}

const never = 1<<31 - 1

// NewGraph indexes a formula.
func NewGraph(account *flat.Account, source *formula.Source) *Graph {
	vars := source.Vars()
	if source.Clauses()+2*vars > proof.MaxArg {
		core.Throw(core.Errorf(core.ResourceExhausted, "its formula has %d clauses", source.Clauses()))
	}
	account.Charge(12*int64(len(source.Inputs)) + 64*int64(vars+source.Subjects()))
	g := &Graph{Source: source, run: account.Run, firstGate: source.FirstGate()}
	g.choice, g.slot = make([]int32, g.firstGate), make([]int32, len(g.Choices))
	for c := range g.choices() {
		first, end := g.outcomes(c)
		for v := first; v < end; v++ {
			g.choice[v] = c
		}
		g.slot[c+1] = g.slot[c] + max(2, int32(end-first))
	}
	g.readers = flat.Collect(2*vars, func(add func(int32, reader)) {
		for v := g.firstGate; int(v) < vars; v++ {
			g.run.Poll()
			for i, input := range g.Gate(v) {
				add(int32(input), reader{v, g.GateClause(v) + 1 + int32(i)})
			}
		}
	})
	g.operands = flat.Collect(vars, func(add func(int32, proof.Var)) {
		for v := g.firstGate; int(v) < vars; v++ {
			for _, input := range g.Gate(v) {
				add(int32(v), input.Var())
			}
		}
	})
	g.outputs = flat.Collect(vars, func(add func(int32, int32)) {
		for subject := g.choices(); int(subject) < g.Subjects(); subject++ {
			add(int32(g.output(subject).Var()), subject)
		}
	})
	g.rank()
	return g
}

// rank makes decisions chain forward: in each round, an atom's step is guessed, and then
// only the choices that could fire at that moment are decided.
func (g *Graph) rank() {
	g.postorder = g.depthFirst()
	g.urgency, g.guess = make([]int32, g.Vars()), make([]int32, g.Vars())
	g.fanOut = make([]int32, g.Vars())
	for _, l := range g.Inputs {
		g.fanOut[l.Var()]++
	}
	for _, step := range g.Steps {
		g.guess[step.Var()] = 1
	}
	start := int32(0)
	for i, v := range g.postorder {
		if g.urgency[v] = 2*int32(i) + 1; g.guess[v] == 0 {
			g.guess[v] = never
		} else {
			g.guess[v], start = start, g.urgency[v]+1
		}
	}
}

// depthFirst returns the variables that matter, each after its operands, starting with the steps of rounds.
func (g *Graph) depthFirst() []proof.Var {
	seeds := make([]proof.Var, 0, len(g.Steps)+len(g.Asked)+len(g.Given))
	for _, l := range g.Steps {
		seeds = append(seeds, l.Var())
	}
	for i := range g.Vars() { // gates first, so that a choice that is asked comes when a gate reads it
		if v := proof.Var((int(g.firstGate) + i) % g.Vars()); len(g.outputs.Of(int32(v))) > 0 {
			seeds = append(seeds, v)
		}
	}
	return order.Postorder(g.Vars(), seeds, g.readBy)
}

// readBy returns a variable's operands to a pass over the whole formula, and throws if the run must stop.
func (g *Graph) readBy(v proof.Var) []proof.Var {
	g.run.Poll()
	return g.operands.Of(int32(v))
}

// Size is the number of gates and their inputs.
func (g *Graph) Size() int { return len(g.Starts) + len(g.Inputs) }

// Slots returns the first weight of a choice; or with the number of choices, that of the asked literals.
func (g *Graph) Slots(choice int32) int32 { return g.slot[choice] }

func (g *Graph) choices() int32 { return int32(len(g.Choices) - 1) }

func (g *Graph) outcomes(choice int32) (first, end proof.Var) {
	return g.Choices[choice], g.Choices[choice+1]
}

// siblings returns the variables that are decided with v: those of its choice, or a gate alone.
func (g *Graph) siblings(v proof.Var) (first, end proof.Var) {
	if g.isGate(v) {
		return v, v + 1
	}
	return g.outcomes(g.choice[v])
}

// whole returns the first of v's siblings, which stands for them all.
func (g *Graph) whole(v proof.Var) proof.Var {
	first, _ := g.siblings(v)
	return first
}

func (g *Graph) isGate(v proof.Var) bool { return v >= g.firstGate }

// given returns the index in Given of a subject, which is negative for an asked one.
func (g *Graph) given(subject int32) int32 { return subject - g.choices() - int32(len(g.Asked)) }

// output returns the literal of a subject that is asked or given.
func (g *Graph) output(subject int32) proof.Lit {
	if i := g.given(subject); i >= 0 {
		return g.Given[i]
	}
	return g.Asked[subject-g.choices()]
}

// mark returns the mark of a subject that is asked or given, if its literal holds.
func (g *Graph) mark(subject int32) int32 {
	first := g.slot[g.choices()]
	if i := g.given(subject); i >= 0 {
		return first + 2*int32(len(g.Asked)) + i
	}
	return first + 2*(subject-g.choices())
}
