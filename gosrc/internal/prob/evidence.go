package prob

import (
	"fmt"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// finding is one ground piece of evidence.
type finding struct {
	lit    prop.Lit
	atom   string // empty for a constraint
	pos    core.Pos
	passed bool // it came with the call, so the next call may well change it
}

func (p *problem) finding(instance ground.Instance, from *logic.Observation) finding {
	return finding{lit: p.literal(instance, from.Truth), atom: p.grounder.Text(instance), pos: from.Atom.Pos}
}

func (f finding) String() string {
	if f.atom == "" {
		return "the constraint at " + f.pos.Place().String()
	}
	return fmt.Sprintf("evidence(%s, %t)", f.atom, !f.lit.Negated())
}

// evidence returns the program's findings, with those of a call added or put in their place.
func (p *problem) evidence(passed []*logic.Observation) []finding {
	var findings []finding
	replaced := map[prop.Atom]bool{}
	for _, each := range passed {
		f := p.finding(instanceOf(&each.Query), each)
		f.passed, replaced[f.lit.Atom()] = true, true
		findings = append(findings, f)
	}
	stated := slices.DeleteFunc(slices.Clone(p.stated), func(f finding) bool { return replaced[f.lit.Atom()] })
	return append(stated, findings...)
}

// clamp zeroes the weights of the outcomes that a literal rules out. It reports false,
// and does nothing, unless the literal's atom stands for one outcome.
func (p *problem) clamp(weights []float64, lit prop.Lit) bool {
	picked, ok := p.outcomeOf(lit.Atom())
	if !ok {
		return false
	}
	for slot := p.offsets[picked.choice]; slot < p.offsets[picked.choice+1]; slot++ {
		if (slot == int(picked.slot)) == lit.Negated() {
			weights[slot] = 0
		}
	}
	return true
}

// mostNamed is how many findings a message lists.
const mostNamed = 6

// impossible is the error for findings that can hold without their last, and not with it.
func impossible(findings []finding) *core.Error {
	last, before := findings[len(findings)-1], findings[:len(findings)-1]
	message := fmt.Sprintf("%s has probability 0", last)
	if len(before) > 0 {
		message += ", given " + list(before)
	}
	return core.Errorf(core.InconsistentEvidence, "%s", message).At(last.pos).
		Fix("no world agrees with it: remove or correct it, or add a rule or a choice that can explain it")
}

// list names the last few findings.
func list(findings []finding) string {
	var names []string
	for _, each := range findings[max(len(findings)-mostNamed, 0):] {
		names = append(names, each.String())
	}
	if others := len(findings) - len(names); others > 0 {
		names = append(names, fmt.Sprintf("%d more", others))
	}
	return strings.Join(names, " and ")
}
