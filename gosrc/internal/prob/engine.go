// Package prob answers probabilistic queries, exactly or by sampling, and evaluates
// training goals in batches.
//
// Structure and numbers are kept apart. Grounding and compiling give a structure,
// which is cached; probabilities, network outputs and, where it can be, evidence
// are read into a vector of weights each time that structure is used.
package prob

import (
	"strconv"
	"sync"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// Engine runs one program on one device. It is safe for concurrent use.
type Engine struct {
	program  *logic.Program
	grounder func() (*ground.Grounder, error)
	places   func() *indexPlaces
	*shared

	relational device.Relational // what grounds: the device, or a resident over it

	// cached is false if the program holds one call's inputs, so that its groundings serve no other.
	cached bool
	// era starts its keys in the caches of groundings, which hold values of its pool.
	era string
}

// shared is what an engine has in common with those that WithFacts derives from it.
type shared struct {
	device    device.Device
	budget    *core.Budget
	circuits  *core.Cache[structureKey, *compiled]
	entangled *core.Cache[structureKey, struct{}] // the questions that take several circuits
	problems  *core.Cache[string, *problem]
	templates *core.Cache[string, *template]
	spellings *core.Cache[string, *template] // see speller
	skeletons *core.Cache[string, []bool]

	learned *learnedTable

	renewing sync.Mutex // guards the next three
	forGoals *Engine
	eras     int
	maxPool  int64 // the bytes at which the pool of forGoals is replaced

	setting   sync.Mutex // held while adjustments is replaced
	adjusted  atomic.Pointer[adjustments]
	variables atomic.Pointer[weighted] // of the last exact inference

	hits, misses, compilations atomic.Int64
	compiling, certifying      atomic.Int64
}

// Groundings are cheap beside circuits, and a stream of different queries must not
// make memory grow, so their caches are kept small.
const (
	problemCacheBytes  = 16 << 20
	templateCacheBytes = 256 << 20
)

// New returns an engine whose caches are reserved in budget.
func New(program *logic.Program, dev device.Device, budget *core.Budget) *Engine {
	s := &shared{
		device:    dev,
		learned:   newLearnedTable(program),
		budget:    budget,
		problems:  core.NewCache[string, *problem](budget, min(problemCacheBytes, budget.Limit()/16)),
		templates: core.NewCache[string, *template](budget, min(templateCacheBytes, budget.Limit()/16)),
		spellings: core.NewCache[string, *template](budget, min(templateCacheBytes, budget.Limit()/16)),
		skeletons: core.NewCache[string, []bool](budget, min(problemCacheBytes, budget.Limit()/16)),
		circuits:  core.NewCache[structureKey, *compiled](budget, budget.Limit()/4),
		entangled: core.NewCache[structureKey, struct{}](budget, min(problemCacheBytes, budget.Limit()/64)),
	}
	s.circuits.Emptied = s.dropGroundings // or they would keep its circuits alive
	s.adjusted.Store(&adjustments{})
	return s.engine(program, program.Settings.CacheCircuits)
}

func (s *shared) dropGroundings() {
	s.problems.Empty()
	s.templates.Empty()
	s.spellings.Empty()
}

// ForGoals returns an engine for goals that come with a call, and the program to read them against.
// Its pool is a fork, which is replaced when it has grown by an eighth of the budget, so that
// ever new goals cannot fill that. The circuits outlast it. It may throw.
func (e *Engine) ForGoals() (*Engine, *logic.Program) {
	e.renewing.Lock()
	defer e.renewing.Unlock()
	if e.forGoals != nil && e.forGoals.program.Pool.Bytes() > e.maxPool {
		e.dropGroundings()
		e.forGoals.program.Pool.Release()
		e.forGoals = nil
	}
	if e.forGoals == nil {
		program := *e.program
		program.Pool = program.Pool.Fork()
		e.forGoals, e.eras, e.maxPool = e.engine(&program, e.cached), e.eras+1, program.Pool.Bytes()+e.budget.Limit()/8
		e.forGoals.era = strconv.Itoa(e.eras) + ":"
	}
	return e.forGoals, e.forGoals.program
}

// WithFacts returns an engine for a program that differs only by more facts and chances.
func (e *Engine) WithFacts(program *logic.Program) *Engine { return e.engine(program, false) }

func (s *shared) engine(program *logic.Program, cached bool) *Engine {
	return &Engine{
		program: program, shared: s, relational: s.device, cached: cached,
		grounder: sync.OnceValues(func() (*ground.Grounder, error) { return newGrounder(program) }),
		places:   sync.OnceValue(func() *indexPlaces { return findIndexPlaces(program) }),
	}
}

func newGrounder(program *logic.Program) (*ground.Grounder, error) {
	if modal := program.FirstModal(); modal != nil {
		return nil, core.Errorf(core.Unsupported, "know and possible have no meaning in probabilistic inference").At(modal.Pos).
			Fix("keep them in a LogicProgram, whose evaluate_conditioned passes a world view on as evidence")
	}
	return ground.New(program)
}

// Counters are an engine's running totals.
type Counters struct {
	Hits, Misses           int64 // of goals and inferences, in the caches of groundings
	Circuits, CircuitBytes int64 // in the cache now
	Compilations           int64
	CompileNanos           int64
	CertifyNanos           int64
}

// Counters returns the totals so far.
func (e *Engine) Counters() Counters {
	circuits, bytes := e.circuits.Size()
	return Counters{
		e.hits.Load(), e.misses.Load(), circuits, bytes,
		e.compilations.Load(), e.compiling.Load(), e.certifying.Load(),
	}
}
