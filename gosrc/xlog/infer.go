package xlog

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prob"
)

// InferOptions are the arguments of Infer. Those that are set override the pragmas.
type InferOptions struct {
	Inputs     []Input         `json:"-"`
	Queries    []string        `json:"queries"`  // if not nil, asked instead of the program's
	Evidence   map[string]bool `json:"evidence"` // added to the program's, and overriding it atom by atom
	Gradients  bool            `json:"gradients"`
	Samples    *int64          `json:"samples"`
	Seed       *uint64         `json:"seed"`
	Confidence *float64        `json:"confidence"`
	Method     string          `json:"method"` // "auto", "rejection" or "evidence_clamping"
	// Networks runs the networks on the inputs that the queries need, if there are any. It
	// returns one vector for each request, as in Batch.Evaluate.
	Networks func(requests []NetworkRequest) ([]Weights, error) `json:"-"`
	// Draw, if set, does the sampling: it divides the samples into ranges, has any processes
	// call SampleRange on the job for each, and returns their counts. No result changes.
	Draw func(job []byte, samples int64) ([]SampleCounts, error) `json:"-"`
}

// Inference is what Infer returns. Its slices have an entry for each of Atoms.
type Inference struct {
	Engine    string // "exact_ddnnf" or "mc"
	Certified bool
	LogZE     float64 // the log-probability of the evidence
	Atoms     []string
	Prob      []float64
	LogProb   []float64

	// With Gradients, these have a row for each atom and a column for each of Variables:
	// the derivative of LogProb by the logarithm of the variable's weight when true, and when false.
	GradTrue, GradFalse []float64
	Variables           []Variable

	Sampling *Sampling // nil for exact inference
	Warnings []*Error
	Stats    []Stat
}

// Sampling is what the mc engine adds to an Inference.
type Sampling struct {
	Samples, EvidenceSamples int64
	Seed                     uint64
	Confidence               float64
	Method                   string
	Stderr, Low, High        []float64
}

// Infer answers the program's query(...) statements.
func (p *Program) Infer(ctx context.Context, options InferOptions) (inference *Inference, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		engine, reader := p.engineWith(run, options.Inputs, options.Queries != nil)
		request, err := reader.request(run, options)
		if err != nil {
			return err
		}
		p.warnOfUnlearned(run)
		if l := p.logic; options.Queries == nil && len(l.Marginals) == 0 && len(l.Queries) > 0 {
			run.Warn(core.Errorf(core.Unsupported, "probabilistic inference does not answer `?-`").At(l.Queries[0].Atom.Pos).
				Fix("ask for a probability with query(atom), or for rows with `xlog run` or pyxlog.LogicProgram"))
		}
		result, err := engine.Infer(run, request)
		if err != nil {
			return err
		}
		inference = newInference(result, request.Settings)
		inference.Warnings = run.Warnings()
		return nil
	})
	return inference, err
}

func (p *Program) request(run *core.Run, options InferOptions) (*prob.Request, error) {
	request := &prob.Request{Settings: p.logic.Settings, Gradients: options.Gradients, Networks: options.Networks, Draw: options.Draw}
	if options.Queries != nil {
		request.Queries = []*logic.Query{}
	}
	for _, text := range options.Queries {
		run.Poll()
		query, err := p.parseAtom(text)
		if err != nil {
			return nil, err
		}
		request.Queries = append(request.Queries, query)
	}
	for _, text := range slices.Sorted(maps.Keys(options.Evidence)) {
		run.Poll()
		atom, err := p.parseAtom(text)
		if err != nil {
			return nil, err
		}
		request.Evidence = append(request.Evidence, &logic.Observation{Query: *atom, Truth: options.Evidence[text]})
	}
	return request, options.override(&request.Settings)
}

// parseAtom reads a goal that must be one atom.
func (p *Program) parseAtom(text string) (*logic.Query, error) {
	goal, err := analysis.ParseGoal(p.logic, text)
	if err != nil {
		return nil, err
	}
	if len(goal) != 1 || !goal[0].Truth {
		return nil, core.Errorf(core.Input, "%q is not a single atom", text).Fix("give it a name with a rule, and use that")
	}
	return &goal[0].Query, nil
}

// override puts the sampling options that are set in place of the pragmas.
func (o InferOptions) override(s *logic.Settings) error {
	if o.Samples != nil {
		s.Samples = *o.Samples
	}
	if o.Seed != nil {
		s.Seed = *o.Seed
	}
	if o.Confidence != nil {
		s.Confidence = *o.Confidence
	}
	switch {
	case s.Samples < 1:
		return core.Errorf(core.Input, "the number of samples cannot be %d", s.Samples).Fix("draw at least one")
	case !(s.Confidence > 0 && s.Confidence < 1):
		return core.Errorf(core.Input, "the confidence cannot be %v", s.Confidence).Fix("give a number between 0 and 1, such as 0.95")
	}
	return choose(&s.Clamping, "the sampling method", o.Method, []string{"auto", "evidence_clamping", "rejection"}, switches)
}

// engineWith returns the engine for a call with some inputs, and perhaps with goals of its own.
// With it comes the program that the goals are to be read against. It may throw.
func (p *Program) engineWith(run *core.Run, inputs []Input, hasGoals bool) (*prob.Engine, *Program) {
	switch {
	case len(inputs) > 0:
		extended := p.forCall(run).withInputs(run, inputs)
		return p.inference().WithFacts(extended.logic), extended
	case hasGoals:
		engine, program := p.inference().ForGoals()
		return engine, p.over(program)
	}
	return p.inference(), p
}

func newInference(r *prob.Result, settings logic.Settings) *Inference {
	inference := &Inference{
		Engine: "exact_ddnnf", Certified: r.Circuits != nil, LogZE: r.LogEvidence,
		Atoms: r.Atoms, Prob: r.Prob, LogProb: r.LogProb,
		GradTrue: r.Gradients, Variables: publicVariables(r.Variables), Stats: inferenceStats(r),
	}
	inference.GradFalse = slices.Grow(inference.GradFalse, len(r.Gradients))
	for _, each := range r.Gradients { // a probability is a ratio, so scaling both weights changes nothing
		inference.GradFalse = append(inference.GradFalse, 0-each)
	}
	if s := r.Sampling; s != nil {
		inference.Engine = "mc"
		inference.Sampling = &Sampling{settings.Samples, s.Accepted, settings.Seed, settings.Confidence, "rejection", s.Stderr, s.Low, s.High}
		if s.Clamped {
			inference.Sampling.Method = "evidence_clamping"
		}
	}
	return inference
}

func inferenceStats(r *prob.Result) []Stat {
	span := func(d time.Duration) string { return d.Round(time.Microsecond).String() }
	stats := []Stat{
		{"ground program", fmt.Sprintf("%d atoms, %d rules, %d choices", r.GroundAtoms, r.GroundRules, r.GroundChoices)},
		{"grounding", span(r.Grounding)},
	}
	if r.Circuits != nil {
		stats = append(stats,
			Stat{"formula", fmt.Sprintf("%d variables, %d clauses", r.Report.Variables, r.Report.Clauses)},
			Stat{"method", r.Report.Method},
			Stat{"circuit", circuitSize(r)},
			Stat{"proof", fmt.Sprintf("%d steps", r.Report.ProofSteps)},
			Stat{"compiling", span(r.Report.Compiling)},
			Stat{"certifying", span(r.Report.Certifying)})
	}
	return stats
}

// circuitSize gives the nodes and edges of all the circuits, and the levels of the deepest.
func circuitSize(r *prob.Result) string {
	var nodes, edges, levels int
	for _, c := range r.Circuits {
		nodes, edges, levels = nodes+c.Nodes(), edges+len(c.Children), max(levels, len(c.Levels)-1)
	}
	size := fmt.Sprintf("%d nodes, %d edges, %d levels", nodes, edges, levels)
	if len(r.Circuits) > 1 {
		size += fmt.Sprintf(", in %d circuits", len(r.Circuits))
	}
	return size
}
