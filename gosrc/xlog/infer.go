package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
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

// Variable describes one variable of a circuit's formula.
type Variable struct {
	Kind string   `json:"kind"` // "fact", "choice" or "other"
	Atom string   `json:"atom"`
	Prob *float64 `json:"prob"`
}

// Infer answers the program's query(...) statements.
func (p *Program) Infer(ctx context.Context, options InferOptions) (*Inference, error) {
	return nil, core.Errorf(core.Internal, "not built")
}

// Variables describes the variables of the most recent exact inference, or if there
// was none, of the program's own queries.
func (p *Program) Variables(ctx context.Context) ([]Variable, error) {
	return nil, core.Errorf(core.Internal, "not built")
}

// SetFactProbabilities gives probabilistic facts new probabilities, all or none. No circuit is rebuilt.
func (p *Program) SetFactProbabilities(ctx context.Context, probabilities map[string]float64) error {
	return core.Errorf(core.Internal, "not built")
}

// Counters are running totals for one program.
type Counters struct {
	CacheHits    int64 `json:"hits"`     // goals and inferences that found their circuit
	CacheMisses  int64 `json:"misses"`   // and those that had to be ground
	Circuits     int64 `json:"circuits"` // in the cache now
	Compilations int64 `json:"compilations"`
	CircuitBytes int64 `json:"circuit_bytes"`
	MemoryBytes  int64 `json:"memory_bytes"`
	PeakBytes    int64 `json:"peak_bytes"`
	BudgetBytes  int64 `json:"budget_bytes"`
	CompileNanos int64 `json:"compile_ns"`
	CertifyNanos int64 `json:"certify_ns"`
}

// Counters returns the totals so far.
func (p *Program) Counters() Counters { return Counters{} }
