package prob

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/prop"
)

// slicer cuts out of one ground program the part that some atoms depend on. It numbers
// a part's atoms as it meets them, so that parts of one shape share a circuit.
type slicer struct {
	*ground.Program
	rules    [][]int32 // by head
	choiceOf []int32   // by atom: 1 + the choice that it is an outcome of, or 0
}

func newSlicer(program *ground.Program) *slicer {
	s := &slicer{program, make([][]int32, program.Atoms), make([]int32, program.Atoms)}
	for i, rule := range program.Rules {
		s.rules[rule.Head] = append(s.rules[rule.Head], int32(i))
	}
	for i, choice := range program.Choices {
		for k := range prop.Atom(choice.Outcomes) {
			s.choiceOf[choice.First+k] = int32(i) + 1
		}
	}
	return s
}

// cut returns a question about a part, and the origins of the part's choices.
func (s *slicer) cut(run *core.Run, given []prop.Lit, asked []prop.Atom) (*prop.Question, []ground.Origin) {
	part := &part{slicer: s, renamed: map[prop.Atom]prop.Atom{}}
	question := &prop.Question{Program: &part.out, Given: part.literals(given)}
	for _, atom := range asked {
		question.Asked = append(question.Asked, part.atom(atom))
	}
	for next := 0; next < len(part.reached); next++ {
		run.Poll()
		head := part.reached[next]
		for _, rule := range s.rules[head] {
			part.out.Add(part.renamed[head], part.literals(s.Rules[rule].Body)...)
		}
	}
	return question, part.origins
}

type part struct {
	*slicer
	out     prop.Program
	origins []ground.Origin
	renamed map[prop.Atom]prop.Atom
	reached []prop.Atom // those that are no outcomes
}

func (p *part) literals(literals []prop.Lit) []prop.Lit {
	renamed := make([]prop.Lit, len(literals))
	for i, lit := range literals {
		if renamed[i] = p.atom(lit.Atom()).Holds(); lit.Negated() {
			renamed[i] = renamed[i].Not()
		}
	}
	return renamed
}

func (p *part) atom(atom prop.Atom) prop.Atom {
	if renamed, met := p.renamed[atom]; met {
		return renamed
	}
	if number := p.choiceOf[atom] - 1; number < 0 {
		p.renamed[atom], p.reached = p.out.NewAtom(), append(p.reached, atom)
	} else {
		choice := p.Choices[number]
		first := p.out.NewChoice(int(choice.Outcomes)).First
		for k := range prop.Atom(choice.Outcomes) {
			p.renamed[choice.First+k] = first + k
		}
		p.origins = append(p.origins, p.Origins[number])
	}
	return p.renamed[atom]
}

// components returns for each atom a representative of those that rules and choices connect
// it to. Atoms with different representatives are independent.
func (s *slicer) components(run *core.Run) []prop.Atom {
	neighbours := make([][]prop.Atom, s.Atoms)
	connect := func(a, b prop.Atom) {
		neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
	}
	for _, rule := range s.Rules {
		for _, lit := range rule.Body {
			connect(rule.Head, lit.Atom())
		}
	}
	for _, choice := range s.Choices {
		for k := range prop.Atom(choice.Outcomes) {
			connect(choice.First, choice.First+k)
		}
	}
	component, met := make([]prop.Atom, s.Atoms), make([]bool, s.Atoms)
	for first := range prop.Atom(s.Atoms) {
		for pending := []prop.Atom{first}; len(pending) > 0; {
			run.Poll()
			atom := pending[len(pending)-1]
			if pending = pending[:len(pending)-1]; !met[atom] {
				component[atom], met[atom], pending = first, true, append(pending, neighbours[atom]...)
			}
		}
	}
	return component
}
