package prob

import (
	"encoding/binary"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// Goal is a conjunction of ground atoms, each true or not true, or the denial of one.
type Goal struct {
	Literals []*logic.Observation
	Denied   bool
}

func (g Goal) String() string {
	texts := make([]string, len(g.Literals))
	for i, each := range g.Literals {
		if texts[i] = each.Text; !each.Truth {
			texts[i] = "not " + each.Text
		}
	}
	if g.Denied {
		return "not (" + strings.Join(texts, ", ") + ")"
	}
	return strings.Join(texts, ", ")
}

// template is the circuit of a goal with the program's evidence. It serves every goal
// that differs only in its input indexes, if the same ones are equal.
type template struct {
	*compiled
	choices []templateChoice
}

// templateChoice says where the weights of one choice come from.
type templateChoice struct {
	origin   ground.Origin
	outcomes int
	input    []core.Value // under a network: its indexes, as i64
	numbered bool         // input holds the numbers of the goal's indexes, and not indexes
}

// template returns the template of a goal, from the cache if it is there.
func (e *Engine) template(run *core.Run, goal Goal, n *numbering) *template {
	atoms, numbered := n.atoms, n.fits
	key := append(make([]byte, 0, 64), byte(core.BoolValue(goal.Denied)), byte(core.BoolValue(numbered)))
	for i, each := range goal.Literals {
		key = binary.AppendUvarint(key, uint64(atoms[i].Pred)<<1|uint64(core.BoolValue(each.Truth)))
		for _, arg := range atoms[i].Args {
			key = binary.AppendUvarint(key, uint64(arg))
		}
	}
	if t, found := e.templates.get(string(key)); found {
		e.hits.Add(1)
		return t
	}
	e.misses.Add(1)
	t := e.buildTemplate(run, goal, atoms, numbered)
	if e.cached {
		e.templates.put(string(key), t, t.bytes()+int64(len(key)))
	}
	return t
}

const templateChoiceBytes = 384

// bytes leaves out the circuit, which has a cache of its own.
func (t *template) bytes() int64 { return templateChoiceBytes * int64(len(t.choices)) }

func (e *Engine) buildTemplate(run *core.Run, goal Goal, atoms []ground.Instance, numbered bool) *template {
	literals := make([]*logic.Observation, len(atoms))
	for i, each := range goal.Literals {
		literals[i] = new(*each)
		literals[i].Atom.Args = slices.Clone(each.Atom.Args)
		for k, v := range atoms[i].Args {
			literals[i].Atom.Args[k].Value = v
		}
	}
	p := e.ground(run, nil, literals)
	defer run.Release(p.Charged())
	question := &prop.Question{Program: &p.Program.Program}
	for _, each := range p.stated {
		question.Given = append(question.Given, each.lit)
	}
	var all []prop.Lit
	for i, each := range goal.Literals {
		all = append(all, p.literal(atoms[i], each.Truth))
	}
	if goal.Denied {
		holds := p.NewAtom()
		p.Add(holds, all...)
		all = []prop.Lit{holds.Holds().Not()}
	}
	question.Given = append(question.Given, all...)
	t := &template{compiled: e.compile(run, question)}
	if logValue, _ := e.support(run, t.compiled); isZero(logValue) {
		core.Throw(neverHolds(goal, p.stated))
	}
	for i, origin := range p.Origins {
		choice := templateChoice{origin: origin, outcomes: int(p.Choices[i].Outcomes)}
		if isNeural(&origin) {
			choice.input, choice.numbered = e.networkInput(&origin), numbered && e.places().covers(origin.Clause.Network.Name)
		}
		t.choices = append(t.choices, choice)
	}
	return t
}

func neverHolds(goal Goal, stated []finding) *core.Error {
	if len(goal.Literals) == 0 {
		return core.Errorf(core.InconsistentEvidence, "no world agrees with %s", list(stated)).
			At(stated[0].pos).Fix("remove or correct the evidence")
	}
	return core.Errorf(core.Input, "the query %s can never hold, whatever the networks return", goal).
		Fix("check its arguments against the labels and the rules, or leave it out")
}
