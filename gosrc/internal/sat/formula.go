// Package sat decides propositional formulas, by clause learning and by local search.
//
// No answer rests on the search being right. A model is checked against the clauses
// as they were given. Decide, and a Solver from NewProving, say "unsatisfiable" only
// after package lrat has accepted every step that led there.
//
// Everything here polls and charges the run that it was given, and so may throw.
package sat

import (
	"iter"
	"slices"
	"unsafe"

	"pyxlog/gosrc/internal/core"
)

type (
	// Var numbers the variables from zero.
	Var uint32
	// Lit is 2v for variable v, and 2v+1 for its negation.
	Lit uint32
)

// MaxVars keeps every literal inside an int32, in both numberings.
const MaxVars = 1 << 30

// True returns the literal that asserts v.
func (v Var) True() Lit { return Lit(v) << 1 }

// Is returns the literal that gives v a value.
func (v Var) Is(value bool) Lit {
	if value {
		return v.True()
	}
	return v.True().Not()
}

// Var returns the literal's variable.
func (l Lit) Var() Var { return Var(l >> 1) }

// Not returns the opposite literal.
func (l Lit) Not() Lit { return l ^ 1 }

// Negated reports whether the literal denies its variable.
func (l Lit) Negated() bool { return l&1 != 0 }

// Holds reports whether the literal is true in a model.
func (l Lit) Holds(model []bool) bool { return model[l.Var()] != l.Negated() }

// DIMACS returns the literal as files have it: v+1, or -(v+1).
func (l Lit) DIMACS() int32 {
	if l.Negated() {
		return -int32(l.Var()) - 1
	}
	return int32(l.Var()) + 1
}

// FromDIMACS undoes DIMACS. The number must not be 0, nor beyond MaxVars.
func FromDIMACS(n int64) Lit { return Var(max(n, -n) - 1).Is(n > 0) }

// Formula is a list of clauses. The zero value has none.
type Formula struct {
	Vars int // above every variable in the clauses
	lits []Lit
	ends []int
}

// Add appends a copy of a clause, which may repeat a variable or be empty.
func (f *Formula) Add(run *core.Run, clause ...Lit) {
	for _, lit := range clause {
		f.Vars = max(f.Vars, int(lit.Var())+1)
	}
	f.lits = Append(run, f.lits, clause...)
	f.ends = Append(run, f.ends, len(f.lits))
}

// Len is the number of clauses.
func (f *Formula) Len() int { return len(f.ends) }

// Size is the number of literals in all the clauses.
func (f *Formula) Size() int { return len(f.lits) }

// Clause returns clause i, which the caller must not change.
func (f *Formula) Clause(i int) []Lit {
	start := 0
	if i > 0 {
		start = f.ends[i-1]
	}
	return f.lits[start:f.ends[i]:f.ends[i]]
}

// All yields the clauses with their indexes.
func (f *Formula) All() iter.Seq2[int, []Lit] {
	return func(yield func(int, []Lit) bool) {
		for i := 0; i < f.Len() && yield(i, f.Clause(i)); i++ {
		}
	}
}

// Free empties the formula and returns its memory to the budget.
func (f *Formula) Free(run *core.Run) {
	run.Release(bytesOf(f.lits) + bytesOf(f.ends))
	*f = Formula{}
}

// MustHold throws unless the model satisfies every clause.
func (f *Formula) MustHold(model []bool) {
	for i, clause := range f.All() {
		if !Satisfied(clause, model) {
			core.Throw(fault("the model found does not satisfy clause %d", i+1))
		}
	}
}

// Satisfied reports whether a literal of the clause holds in the model.
func Satisfied(clause []Lit, model []bool) bool {
	for _, lit := range clause {
		if lit.Holds(model) {
			return true
		}
	}
	return false
}

// Normalize sorts a clause in place and drops repeated literals. It reports false
// for a clause that has a variable with both signs, and so always holds.
func Normalize(clause []Lit) ([]Lit, bool) {
	slices.Sort(clause)
	clause = slices.Compact(clause)
	for i := 1; i < len(clause); i++ {
		if clause[i] == clause[i-1].Not() {
			return nil, false
		}
	}
	return clause, true
}

// Occurrences returns, for each literal, the indexes of the clauses that have it.
// It charges OccurrenceBytes.
func (f *Formula) Occurrences(run *core.Run) [][]int32 {
	run.Charge(f.OccurrenceBytes())
	counts := make([]int32, 2*f.Vars)
	for _, lit := range f.lits {
		counts[lit]++
	}
	lists, room := make([][]int32, len(counts)), make([]int32, len(f.lits))
	for lit, count := range counts {
		lists[lit], room = room[:0:count], room[count:]
	}
	for i, clause := range f.All() {
		run.Poll()
		for _, lit := range clause {
			lists[lit] = append(lists[lit], int32(i))
		}
	}
	return lists
}

// OccurrenceBytes is the memory that Occurrences takes.
func (f *Formula) OccurrenceBytes() int64 { return 56*int64(f.Vars) + 4*int64(len(f.lits)) }

// fault is the error for an answer that failed its check.
func fault(format string, args ...any) error {
	return core.Errorf(core.VerificationFailed, format, args...).
		Fix("this is a fault in the solver; please report it with the formula that caused it")
}

// Append is append for a slice whose capacity is charged to run.
func Append[T any](run *core.Run, list []T, more ...T) []T {
	if need := len(list) + len(more); need > cap(list) {
		room := max(need, 16, cap(list)+cap(list)/2)
		run.Charge(int64(room) * int64(unsafe.Sizeof(more[0])))
		defer run.Release(bytesOf(list))
		list = append(make([]T, 0, room), list...)
	}
	return append(list, more...)
}

func bytesOf[T any](list []T) int64 { return int64(cap(list)) * int64(unsafe.Sizeof(list[0])) }
