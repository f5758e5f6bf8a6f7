package sat

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof/lrat"
)

// Status is the outcome of a search that may give up.
type Status int8

// The outcomes.
const (
	Unknown Status = iota
	Satisfiable
	Unsatisfiable
)

// bytesPerVar covers the slices that variables and literals index, with room to grow.
const bytesPerVar = 160

// Solver is an incremental clause-learning solver. Clauses may be added between
// calls to Solve, and what was learnt is kept. It is for one goroutine.
type Solver struct {
	run     *core.Run
	charged int64
	given   Formula // the clauses from AddClause, untouched, to check models against
	proof   *proof  // nil if nothing is proved

	arena   []Lit     // see clause.go
	watches [][]watch // by literal: the clauses to visit when it becomes false

	values     []int8 // by literal: 1 true, -1 false, 0 open
	vars       []assignment
	trail      []Lit
	levels     []int32 // where on the trail each decision level starts
	propagated int     // the trail before this has been propagated

	order    order
	phases   phases
	schedule schedule
	analysis analysis
	lessons  []lesson

	refuted    bool    // the clauses have no model at all
	refutation lrat.ID // of the empty clause, if refuted
	model      []bool
	core       []Lit
	scratch    []Lit
	stats      Stats
}

// assignment says why a variable has its value. It means nothing while the variable is open.
type assignment struct {
	level  int32
	reason clauseRef
}

// Stats counts a solver's work.
type Stats struct {
	Conflicts, Decisions, Restarts int64
	Ticks                          int64 // watches visited: a measure of time that is the same on every run
	Flips                          int64 // of local search
	ProofSteps                     int64
}

// New returns a solver with no variables. Its memory is charged to run until Close.
func New(run *core.Run) *Solver {
	return &Solver{run: run, order: order{increment: 1}, schedule: newSchedule()}
}

// NewProving is New for a solver that has each "unsatisfiable", with its core,
// confirmed by the proof checker before it returns.
func NewProving(run *core.Run) *Solver {
	s := New(run)
	s.proof = &proof{checker: lrat.New(run)}
	return s
}

// Close returns the solver's memory to the budget. The solver must not be used again.
func (s *Solver) Close() {
	if s.proof != nil {
		s.proof.checker.Close()
	}
	s.given.Free(s.run)
	s.run.Release(s.charged)
	*s = Solver{}
}

func (s *Solver) charge(bytes int64) {
	s.run.Charge(bytes)
	s.charged += bytes
}

// Vars is the number of variables.
func (s *Solver) Vars() int { return len(s.vars) }

// Stats returns the work done so far.
func (s *Solver) Stats() Stats { return s.stats }

// NewVar adds a variable. Clauses and assumptions also add the variables that they name.
func (s *Solver) NewVar() Var {
	s.Grow(s.Vars() + 1)
	return Var(s.Vars() - 1)
}

// Grow makes sure that there are at least n variables.
func (s *Solver) Grow(n int) {
	more := n - s.Vars()
	if more <= 0 {
		return
	}
	if n > MaxVars {
		core.Throw(core.Errorf(core.CapacityExceeded, "the solver holds at most %d variables", MaxVars).Fix("split the problem"))
	}
	s.charge(int64(more) * bytesPerVar)
	s.watches = extend(s.watches, 2*more)
	s.values = extend(s.values, 2*more)
	s.vars = extend(s.vars, more)
	s.trail = slices.Grow(s.trail, n-len(s.trail))
	s.analysis.marks = extend(s.analysis.marks, more)
	s.phases.grow(more)
	s.order.grow(more)
	if s.proof != nil {
		s.proof.units = extend(s.proof.units, more)
	}
}

func extend[T any](list []T, more int) []T { return append(list, make([]T, more)...) }

func (s *Solver) growFor(lits []Lit) {
	if len(lits) > 0 {
		s.Grow(int(slices.Max(lits).Var()) + 1)
	}
}

// AddClause adds a clause, which may repeat a variable or be empty.
func (s *Solver) AddClause(clause ...Lit) {
	s.growFor(clause)
	s.given.Add(s.run, clause...)
	s.add(clause, s.premise(clause))
}

// AddFormula adds the variables and the clauses of f.
func (s *Solver) AddFormula(f *Formula) {
	s.Grow(f.Vars)
	for _, clause := range f.All() {
		s.AddClause(clause...)
	}
}

// add takes in a premise, less its literals that are false for good.
func (s *Solver) add(clause []Lit, id lrat.ID) {
	s.run.Poll()
	s.scratch = append(s.scratch[:0], clause...)
	lits, matters := Normalize(s.scratch)
	if s.refuted || !matters || s.anyTrue(lits) {
		return
	}
	if lits, id = s.strip(lits, id); len(lits) > 1 {
		s.watch(s.store(lits, id, 0))
	} else {
		s.fix(lits, id)
	}
}

// Prefer makes the solver try lit first whenever it decides lit's variable.
func (s *Solver) Prefer(lit Lit) {
	s.Grow(int(lit.Var()) + 1)
	s.phases.preferred[lit.Var()] = phaseOf(lit)
}

// Fixed reports whether the solver has found that lit holds in every model.
func (s *Solver) Fixed(lit Lit) bool {
	return int(lit) < len(s.values) && s.values[lit] > 0 && s.vars[lit.Var()].level == 0
}

// Solve reports whether the clauses have a model in which the assumptions hold.
func (s *Solver) Solve(assumptions ...Lit) bool {
	return s.SolveWithin(math.MaxInt64, assumptions...) == Satisfiable
}

// SolveWithin is Solve, but gives up after about so many conflicts.
func (s *Solver) SolveWithin(conflicts int64, assumptions ...Lit) Status {
	s.growFor(assumptions)
	s.core = s.core[:0]
	status := s.search(conflicts, assumptions)
	if status == Satisfiable {
		s.keepModel(assumptions)
	}
	s.backtrack(0)
	return status
}

func (s *Solver) keepModel(assumptions []Lit) {
	s.model = extend(s.model[:0], s.Vars())
	for _, lit := range s.trail {
		s.model[lit.Var()] = !lit.Negated()
	}
	s.given.MustHold(s.model)
	for _, lit := range assumptions {
		if !lit.Holds(s.model) {
			core.Throw(fault("the model found breaks the assumption %d", lit.DIMACS()))
		}
	}
}

// Model returns the last model found, by variable. The next model overwrites it.
func (s *Solver) Model() []bool { return s.model }

// Value reports whether lit holds in the last model found.
func (s *Solver) Value(lit Lit) bool { return lit.Holds(s.model) }

// Core returns, after "unsatisfiable", assumptions that cannot all hold. It need not
// be minimal, and if it is empty the clauses have no model. The next Solve overwrites it.
func (s *Solver) Core() []Lit { return s.core }
