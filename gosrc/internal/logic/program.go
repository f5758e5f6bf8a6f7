// Package logic is the checked program, the one form that every route reads.
//
// Modules are merged, functions expanded and types settled. Atoms are flat: their
// arguments are variables and constants of exactly the column's type, and whatever
// else the source put there has become body literals. Whether a rule is safe depends
// on what the query binds, so that is left to planning.
//
// A Program is never changed once built. A rewrite copies it and appends
// predicates, so a PredID keeps its meaning in every program derived from it.
package logic

import (
	"fmt"

	"pyxlog/gosrc/internal/core"
)

// PredID indexes Program.Preds.
type PredID int32

// Pred is a predicate: a name, an arity and the facts stated in the source.
type Pred struct {
	Name     string
	Types    []core.Type
	Columns  []string    // declared names, empty where there is none; as long as Types
	Shapes   []*Shape    // what the declaration says of each column; nil if there is none
	Facts    *core.Table // nil if there are none
	Chances  *Chances    // nil if there are none
	Declared bool
	Hidden   bool // private to a module, or made by a rewrite; it cannot be named from outside
	Pos      core.Pos
}

// Chances are ground facts with a constant probability, each an independent choice.
// They are kept as a table because programs and files have them by the million.
type Chances struct {
	Rows          *core.Table
	Probabilities []float64
}

func (p *Pred) String() string { return fmt.Sprintf("%s/%d", p.Name, len(p.Types)) }

// Program is a checked program.
type Program struct {
	Pool        *core.Pool
	Preds       []*Pred
	Rules       []*Rule
	Constraints []*Constraint
	Queries     []*Query // ?- atom.

	Choices    []*Choice
	Marginals  []*Query // query(atom).
	Evidence   []*Observation
	Embeddings []*Embedding

	Trainables []*Trainable
	Objectives []*Objective
	Templates  []*Template

	Main     *core.Source // the file that imports the others
	Settings Settings
	ProbLog  bool // the source is in ProbLog's syntax, and so are goals given later
}

// Switch turns an optimisation on or off, or leaves it to the engine.
type Switch uint8

// The positions of a Switch.
const (
	Auto Switch = iota
	On
	Off
)

// Settings are the pragmas, after flags and arguments have overridden them.
type Settings struct {
	WellFounded       bool // negation = wfs
	MagicSets         Switch
	MultiwayJoins     Switch // --wcoj; it has no pragma
	MaxIterations     int64
	MaxRecursionDepth int
	G91               bool // epistemic_mode = g91
	Sampled           bool // prob_engine = mc
	CacheCircuits     bool
	CacheDir          string // --cache-dir; it has no pragma
	Samples           int64
	Seed              uint64
	Confidence        float64
	Clamping          Switch // prob_method: On is evidence_clamping and Off is rejection
	MaxAlternations   int    // prob_max_nonmonotone_iterations
}

// DefaultSettings returns the settings of a program with no pragma.
func DefaultSettings() Settings {
	return Settings{
		MaxIterations: 10_000_000, MaxRecursionDepth: 1000, CacheCircuits: true,
		Samples: 10_000, Confidence: 0.95, MaxAlternations: 1024,
	}
}

// Derive returns a copy whose lists can be appended to or replaced without changing p.
func (p *Program) Derive() *Program {
	q := *p
	q.Preds, q.Rules, q.Constraints = clip(p.Preds), clip(p.Rules), clip(p.Constraints)
	q.Queries, q.Choices = clip(p.Queries), clip(p.Choices)
	q.Marginals, q.Evidence = clip(p.Marginals), clip(p.Evidence)
	return &q
}

func clip[T any](items []T) []T { return append([]T(nil), items...) }

// AddPred appends a hidden predicate to a program that is still being built.
func (p *Program) AddPred(name string, types []core.Type) PredID {
	p.Preds = append(p.Preds, &Pred{Name: name, Types: types, Columns: make([]string, len(types)), Hidden: true})
	return PredID(len(p.Preds) - 1)
}

// Named returns the visible predicates with this name, of any arity.
func (p *Program) Named(name string) []PredID {
	var ids []PredID
	for id, pred := range p.Preds {
		if pred.Name == name && !pred.Hidden {
			ids = append(ids, PredID(id))
		}
	}
	return ids
}
