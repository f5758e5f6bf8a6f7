package prob

import (
	"math"
	"time"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Request is one inference.
type Request struct {
	Queries   []*logic.Query       // nil for the program's own
	Evidence  []*logic.Observation // ground; each takes the place of the program's on its atom
	Settings  logic.Settings
	Gradients bool
	Networks  Networks
	Draw      Draw // if set, it does the sampling
}

// Result has an entry in its lists for each atom that was asked about.
type Result struct {
	Atoms         []string
	Prob, LogProb []float64
	LogEvidence   float64

	// Gradients has a row for each atom and a column for each of Variables: the
	// derivative of LogProb by the logarithm of the variable's weight.
	Gradients []float64
	Variables []Variable

	Circuits []*circuit.Circuit // of exact inference, with a Report on them all
	Report   circuit.Report
	Leaf     func(slot int) string // names a weight of the first circuit
	Sampling *Sampling

	GroundAtoms, GroundRules, GroundChoices int
	Grounding                               time.Duration
}

// Infer returns the probability of each query given the evidence.
func (e *Engine) Infer(run *core.Run, request *Request) (result *Result, err error) {
	defer core.Catch(&err)
	if request.Gradients && request.Settings.Sampled {
		return nil, core.Errorf(core.Unsupported, "sampling gives no gradients").Fix("use the exact_ddnnf engine")
	}
	if request.Draw != nil && !request.Settings.Sampled {
		return nil, core.Errorf(core.Unsupported, "exact inference cannot be split among machines").
			Fix(`sample with prob_engine="mc", or evaluate in one process`)
	}
	start := time.Now()
	p := e.problem(run, request)
	result = &Result{GroundAtoms: p.Atoms, GroundRules: len(p.Rules), GroundChoices: len(p.Choices), Grounding: time.Since(start)}
	weights, evidence := e.weights(p, request.Networks), p.evidence(request.Evidence)
	if request.Settings.Sampled {
		e.sample(run, p, weights, evidence, request, result)
	} else {
		e.solve(run, p, weights, evidence, request.Gradients, result)
	}
	e.countUse(p)
	return result, nil
}

// add appends an atom's probability, from the logarithms of its weight when true and when not.
func (r *Result) add(atom string, logTrue, logFalse float64) {
	odds := logTrue - logFalse
	prob, logProb := 1/(1+math.Exp(-odds)), -math.Log1p(math.Exp(-odds))
	if odds < 0 {
		prob, logProb = math.Exp(odds)/(1+math.Exp(odds)), odds-math.Log1p(math.Exp(odds))
	}
	r.Atoms, r.Prob, r.LogProb = append(r.Atoms, atom), append(r.Prob, prob), append(r.LogProb, logProb+0)
}
