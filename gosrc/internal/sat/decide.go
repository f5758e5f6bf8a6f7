package sat

import (
	"io"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof/lrat"
)

// Verdict is a checked answer about a formula.
type Verdict struct {
	Satisfiable bool
	Model       []bool // by variable, if satisfiable
	Core        []Lit  // if not: assumptions that cannot all hold
	Stats       Stats
}

// Decide finds a model of f and the assumptions, or proves that there is none. If out
// is not nil, the proof is written to it as LRAT text: f's clauses are numbered from 1,
// and it derives the empty clause, or with assumptions, a clause that denies the core.
func Decide(run *core.Run, f *Formula, assumptions []Lit, out io.Writer) Verdict {
	s := NewProving(run)
	defer s.Close()
	s.proof.out = out
	s.Grow(f.Vars)
	for _, clause := range f.All() {
		run.Poll()
		s.premise(clause)
	}
	for i, clause := range f.All() {
		s.add(clause, lrat.ID(i+1))
	}
	if !s.Solve(assumptions...) {
		return Verdict{Core: slices.Clone(s.core), Stats: s.stats}
	}
	f.MustHold(s.model)
	return Verdict{Satisfiable: true, Model: s.model, Stats: s.stats}
}
