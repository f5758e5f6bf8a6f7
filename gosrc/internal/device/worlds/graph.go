package worlds

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// graph is a program's rules by head, and the atoms that a question depends on.
type graph struct {
	run      *core.Run
	program  *prop.Program
	needed   []bool
	rules    flat.Lists[int32]
	premises flat.Lists[prop.Atom]
}

func newGraph(run *core.Run, question *prop.Question) *graph {
	program := question.Program
	g := &graph{run: run, program: program, needed: make([]bool, program.Atoms)}
	g.rules = flat.Collect(program.Atoms, func(add func(int32, int32)) {
		for i, rule := range program.Rules {
			add(int32(rule.Head), int32(i))
		}
	})
	g.premises = flat.Collect(program.Atoms, func(add func(int32, prop.Atom)) {
		for _, rule := range program.Rules {
			run.Poll()
			for _, lit := range rule.Body {
				add(int32(rule.Head), lit.Atom())
			}
		}
	})
	g.markNeeded(question)
	return g
}

func (g *graph) markNeeded(question *prop.Question) {
	var pending []prop.Atom
	need := func(atoms ...prop.Atom) {
		for _, atom := range atoms {
			if !g.needed[atom] {
				g.needed[atom], pending = true, append(pending, atom)
			}
		}
	}
	need(question.Asked...)
	for _, lit := range question.Given {
		need(lit.Atom())
	}
	for i := 0; i < len(pending); i++ {
		need(g.successors(pending[i])...)
	}
}

func (g *graph) rulesOf(atom prop.Atom) []int32 { return g.rules.Of(int32(atom)) }

// successors returns the atoms in the bodies of a needed atom's rules.
func (g *graph) successors(atom prop.Atom) []prop.Atom {
	if g.run.Poll(); !g.needed[atom] {
		return nil
	}
	return g.premises.Of(int32(atom))
}
