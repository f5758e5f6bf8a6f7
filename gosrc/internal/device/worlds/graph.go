package worlds

import "pyxlog/gosrc/internal/prop"

// graph is a program's rules by head, and the atoms that a question depends on.
type graph struct {
	program *prop.Program
	needed  []bool

	ruleStarts, rules []int32
	premiseStarts     []int32
	premises          []prop.Atom
}

func newGraph(question *prop.Question, lits int) *graph {
	g := &graph{program: question.Program, needed: make([]bool, question.Program.Atoms)}
	g.sortRules()
	g.premiseStarts, g.premises = make([]int32, g.program.Atoms+1), make([]prop.Atom, 0, lits)
	for atom := range prop.Atom(g.program.Atoms) {
		for _, rule := range g.rulesOf(atom) {
			for _, lit := range g.program.Rules[rule].Body {
				g.premises = append(g.premises, lit.Atom())
			}
		}
		g.premiseStarts[atom+1] = int32(len(g.premises))
	}
	g.markNeeded(question)
	return g
}

func (g *graph) sortRules() {
	starts := make([]int32, g.program.Atoms+2)
	for _, rule := range g.program.Rules {
		starts[rule.Head+2]++
	}
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	g.rules = make([]int32, len(g.program.Rules))
	for i, rule := range g.program.Rules {
		g.rules[starts[rule.Head+1]] = int32(i)
		starts[rule.Head+1]++
	}
	g.ruleStarts = starts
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

func (g *graph) rulesOf(atom prop.Atom) []int32 {
	return g.rules[g.ruleStarts[atom]:g.ruleStarts[atom+1]]
}

// successors returns the atoms in the bodies of a needed atom's rules.
func (g *graph) successors(atom prop.Atom) []prop.Atom {
	if !g.needed[atom] {
		return nil
	}
	return g.premises[g.premiseStarts[atom]:g.premiseStarts[atom+1]]
}
