package prob

import (
	"math"
	"slices"
	"sort"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// exactCircuit is a circuit for some of a problem's answers. Evidence is either given, and
// so built in, or applied to the weights: those of an outcome, or the two of an asked atom.
type exactCircuit struct {
	*compiled
	answers []answer
	given   []prop.Lit
	asked   map[prop.Atom]int // the slot for "true"; that for "not true" follows it
}

// fewFindings is how many of a program's own findings are asked rather than given, so
// that a call can change them. More are given, since that prunes the search.
const fewFindings = 4

// circuitsOf returns circuits for all the problem's answers, in order, to each of which the evidence can be applied.
func (e *Engine) circuitsOf(run *core.Run, p *problem, evidence []finding) []*exactCircuit {
	refuses := func(c *exactCircuit) bool { return !c.admits(p, evidence) }
	if latest := p.circuits.Load(); latest != nil && !slices.ContainsFunc(*latest, refuses) {
		for _, c := range *latest {
			run.Charge(c.Bytes())
		}
		return *latest
	}
	circuits := []*exactCircuit{e.circuit(run, p, p.answers, evidence)}
	if circuits[0] == nil {
		circuits = e.divide(run, p, evidence)
	}
	p.circuits.Store(&circuits)
	return circuits
}

// circuit returns the circuit of some answers, or nil if they are better compiled apart. It charges for it.
func (e *Engine) circuit(run *core.Run, p *problem, answers []answer, evidence []finding) *exactCircuit {
	question := &prop.Question{Program: &p.Program.Program, Separable: len(answers)}
	c := &exactCircuit{answers: answers, asked: make(map[prop.Atom]int, len(answers))}
	ask := func(atom prop.Atom) {
		if _, seen := c.asked[atom]; !seen {
			c.asked[atom] = 2 * len(question.Asked)
			question.Asked = append(question.Asked, atom)
		}
	}
	for _, each := range answers {
		ask(each.atom)
	}
	for _, each := range evidence {
		_, isOutcome := p.outcomeOf(each.lit.Atom())
		if !each.passed && (each.atom == "" || len(p.stated) > fewFindings) {
			question.Given = append(question.Given, each.lit)
		} else if !isOutcome {
			ask(each.lit.Atom())
		}
	}
	if c.compiled, c.given = e.compileTogether(run, question), question.Given; c.compiled == nil {
		return nil
	}
	for atom := range c.asked {
		c.asked[atom] += c.Slots - 2*len(question.Asked)
	}
	run.Charge(c.Bytes()) // the cache may drop it
	return c
}

// admits reports whether the evidence has all that the circuit was given, and the rest can be applied.
func (c *exactCircuit) admits(p *problem, evidence []finding) bool {
	given := c.given
	for _, each := range evidence {
		if len(given) > 0 && given[0] == each.lit {
			given = given[1:]
			continue
		}
		_, isAsked := c.asked[each.lit.Atom()]
		if _, isOutcome := p.outcomeOf(each.lit.Atom()); !isAsked && !isOutcome {
			return false
		}
	}
	return len(given) == 0
}

// apply returns the circuit's weights: those of the outcomes, with the evidence applied.
func (c *exactCircuit) apply(p *problem, outcomes []float64, evidence []finding) []float64 {
	weights := slices.Concat(outcomes, slices.Repeat([]float64{1}, c.Slots-len(outcomes)))
	for _, each := range evidence {
		if slot, isAsked := c.asked[each.lit.Atom()]; !isAsked {
			p.clamp(weights, each.lit)
		} else if each.lit.Negated() {
			weights[slot] = 0
		} else {
			weights[slot+1] = 0
		}
	}
	return weights
}

// solve answers a problem exactly.
func (e *Engine) solve(run *core.Run, p *problem, outcomes []float64, evidence []finding, gradients bool, result *Result) {
	circuits := e.circuitsOf(run, p, evidence)
	for _, c := range circuits {
		weights := c.apply(p, outcomes, evidence)
		logValue, logPartials := e.differentiate(run, c.compiled, weights)
		if isZero(logValue) {
			core.Throw(e.blame(run, p, c, outcomes, evidence))
		}
		if len(evidence) > 0 {
			result.LogEvidence = min(logValue, 0)
		}
		slots := e.readMarginals(run, c, weights, logPartials, result)
		if gradients {
			result.Gradients = append(result.Gradients, e.gradients(run, p, c, weights, slots)...)
		}
		result.Circuits = append(result.Circuits, c.Circuit)
		result.Report.Add(c.report)
	}
	result.Leaf = func(slot int) string { return p.leaf(circuits[0], outcomes, slot) }
	latest := &weighted{p.grounder, p.Origins, outcomes}
	if e.variables.Store(latest); gradients {
		result.Variables = latest.describe(run)
	}
}

// readMarginals adds a circuit's answers from one backward pass, and returns the slots of those that it lists.
func (e *Engine) readMarginals(run *core.Run, c *exactCircuit, weights, logPartials []float64, result *Result) (slots []int) {
	var support []float64
	for _, each := range c.answers {
		slot := c.asked[each.atom]
		logTrue := logPartials[slot] + math.Log(weights[slot])
		if each.open && isZero(logTrue) && len(c.given) == 0 {
			if support == nil {
				_, support = e.support(run, c.compiled)
			}
			if isZero(support[slot]) {
				continue // grounding could not rule this instance out, but it holds in no world
			}
		}
		result.add(each.text, logTrue, logPartials[slot+1]+math.Log(weights[slot+1]))
		slots = append(slots, slot)
	}
	return slots
}

// gradientBytes covers a derivative here, in the result, and negated there.
const gradientBytes = 24

// gradients uses that the derivative of log P(q | e) by the log weight of an outcome o
// is P(o | q, e) - P(o | e). An atom of probability 0 gets zeros.
func (e *Engine) gradients(run *core.Run, p *problem, c *exactCircuit, weights []float64, atomSlots []int) []float64 {
	slots := p.variableSlots()
	marginals := func() []float64 {
		logValue, logPartials := e.differentiate(run, c.compiled, weights)
		if isZero(logValue) {
			return nil
		}
		each := make([]float64, len(slots))
		for i, slot := range slots {
			each[i] = math.Exp(logPartials[slot] + math.Log(weights[slot]) - logValue)
		}
		return each
	}
	run.Charge(gradientBytes * int64(len(atomSlots)) * int64(len(slots)))
	gradients := make([]float64, len(atomSlots)*len(slots))
	prior := marginals()
	for row, slot := range atomSlots {
		notTrue := weights[slot+1]
		weights[slot+1] = 0
		for i, posterior := range marginals() {
			gradients[row*len(slots)+i] = posterior - prior[i]
		}
		weights[slot+1] = notTrue
	}
	return gradients
}

// blame finds the first finding that those before it rule out, in a circuit whose value is 0.
func (e *Engine) blame(run *core.Run, p *problem, zero *exactCircuit, outcomes []float64, evidence []finding) *core.Error {
	if len(evidence) == 0 {
		return core.Errorf(core.Internal, "a program without evidence has no world")
	}
	culprit := sort.Search(len(evidence)-1, func(last int) bool {
		defer run.ReleaseTo(run.Charged())
		c := zero
		if !c.admits(p, evidence[:last+1]) {
			c = e.circuit(run, p, nil, evidence[:last+1])
		}
		logValue, _ := e.differentiate(run, c.compiled, c.apply(p, outcomes, evidence[:last+1]))
		return isZero(logValue)
	})
	return impossible(evidence[:culprit+1])
}
