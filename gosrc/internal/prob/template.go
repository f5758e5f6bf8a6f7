package prob

import (
	"encoding/binary"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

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
	inputs   []input // under a network
}

// template returns the template of a goal, from the cache if it is there.
func (e *Engine) template(run *core.Run, goal Goal, n *numbering) *template {
	atoms, numbered := n.atoms, n.fits
	key := append(make([]byte, 0, 64), e.era...)
	key = binary.AppendUvarint(key, uint64(goal.Denied)<<1|uint64(core.BoolValue(numbered)))
	for i, each := range goal.Literals {
		key = binary.AppendUvarint(key, uint64(atoms[i].Pred)<<1|uint64(core.BoolValue(each.Truth)))
		for _, arg := range atoms[i].Args {
			key = binary.AppendUvarint(key, uint64(arg))
		}
	}
	if t, found := e.templates.Get(string(key)); found {
		e.hits.Add(1)
		return t
	}
	e.misses.Add(1)
	t := e.buildTemplate(run, goal, atoms, numbered)
	if e.cached {
		e.templates.Put(string(key), t, t.bytes()+int64(len(key)))
	}
	return t
}

const templateChoiceBytes = 384

// bytes leaves out the circuit, which has a cache of its own.
func (t *template) bytes() int64 { return templateChoiceBytes * int64(len(t.choices)) }

func (e *Engine) buildTemplate(run *core.Run, goal Goal, atoms []ground.Instance, numbered bool) *template {
	defer run.ReleaseTo(run.Charged())
	literals := make([]*logic.Observation, len(atoms))
	for i, each := range goal.Literals {
		literals[i] = new(*each)
		literals[i].Atom.Args = slices.Clone(each.Atom.Args)
		for k, v := range atoms[i].Args {
			literals[i].Atom.Args[k].Value = v
		}
	}
	p := e.ground(run, nil, literals)
	var all []prop.Lit
	for i, each := range goal.Literals {
		all = append(all, p.literal(atoms[i], each.Truth))
	}
	if goal.Denied > 0 {
		holds := p.NewAtom()
		p.Add(holds, all[:goal.Denied]...)
		all = append([]prop.Lit{holds.Holds().Not()}, all[goal.Denied:]...)
	}
	question := &prop.Question{Program: &p.Program.Program, Given: append(p.statedLiterals(), all...)}
	t := e.newTemplate(run, question, p.Origins)
	if logValue, _ := e.support(run, t.compiled); isZero(logValue) {
		core.Throw(neverHolds(goal, p.stated))
	}
	for _, choice := range t.choices {
		for k, in := range choice.inputs {
			choice.inputs[k].numbered = numbered && e.places().covers(choice.origin.Clause.Network.Name, k, in)
		}
	}
	return t
}

// newTemplate compiles a question, whose choices have these origins.
func (e *Engine) newTemplate(run *core.Run, question *prop.Question, origins []ground.Origin) *template {
	t := &template{compiled: e.compile(run, question)}
	for i, origin := range origins {
		choice := templateChoice{origin: origin, outcomes: int(question.Program.Choices[i].Outcomes)}
		if isNeural(&origin) {
			choice.inputs = e.networkInputs(&origin)
		}
		t.choices = append(t.choices, choice)
	}
	return t
}

// appendRefs points the choice's slots at weights that lie side by side from a place on.
func (c *templateChoice) appendRefs(refs []device.Ref, first int) []device.Ref {
	if len(c.inputs) > 0 && len(c.origin.Clause.Heads) == 1 { // one label, or not
		return append(refs, device.Ref(2*first), device.Ref(2*first+1))
	}
	for place := first; place < first+c.outcomes; place++ {
		refs = append(refs, device.Ref(2*place))
	}
	return refs
}

func neverHolds(goal Goal, stated []finding) *core.Error {
	if len(goal.Literals) == 0 {
		return core.Errorf(core.InconsistentEvidence, "no world agrees with %s", list(stated)).
			At(stated[0].pos).Fix("remove or correct the evidence")
	}
	return core.Errorf(core.Input, "the query %s can never hold, whatever the networks return", goal).
		Fix("check its arguments against the labels and the rules, or leave it out")
}
