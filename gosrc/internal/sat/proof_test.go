package sat_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof/lrat"
	"pyxlog/gosrc/internal/sat"
	"pyxlog/gosrc/internal/sat/sattest"
)

type step struct {
	id      lrat.ID
	deletes bool
	clause  []int32
	hints   []lrat.ID
}

func prove(t *testing.T, run *core.Run, f *sat.Formula) (steps []step) {
	var text strings.Builder
	require.False(t, sat.Decide(run, f, nil, &text).Satisfiable)
	for line := range strings.Lines(text.String()) {
		var numbers []int32
		for _, word := range strings.Fields(strings.Replace(line, " d ", " 0 ", 1)) {
			n, err := strconv.Atoi(word)
			require.NoError(t, err)
			numbers = append(numbers, int32(n))
		}
		end := slices.Index(numbers, 0)
		s := step{id: lrat.ID(numbers[0]), deletes: strings.Contains(line, "d"), clause: numbers[1:end]}
		for _, hint := range numbers[end+1 : len(numbers)-1] {
			s.hints = append(s.hints, lrat.ID(hint))
		}
		steps = append(steps, s)
	}
	return steps
}

// refutes reports whether a fresh checker accepts the steps, and the last is the empty clause.
func refutes(run *core.Run, f *sat.Formula, steps []step) bool {
	checker := lrat.New(run)
	defer checker.Close()
	for i, clause := range f.All() {
		var numbers []int32
		for _, lit := range clause {
			numbers = append(numbers, lit.DIMACS())
		}
		if checker.Premise(lrat.ID(i+1), numbers) != nil {
			return false
		}
	}
	for _, s := range steps {
		if s.deletes && checker.Delete(s.hints[0]) != nil || !s.deletes && checker.Derive(s.id, s.clause, s.hints) != nil {
			return false
		}
	}
	return checker.Refutes(steps[len(steps)-1].id, nil) == nil
}

func TestWrittenProofsCheck(t *testing.T) {
	run := sattest.Run(t, 64)
	f := sattest.Pigeons(run, 8, 7)
	steps := prove(t, run, f)
	assert.True(t, refutes(run, f, steps))
	assert.True(t, slices.ContainsFunc(steps, func(s step) bool { return s.deletes }))
	for seed := range 300 {
		if f := sattest.Mixed(run, sattest.Random(seed), 6, 30); !sattest.Satisfiable(f) {
			require.True(t, refutes(run, f, prove(t, run, f)), "seed %d", seed)
		}
	}
}

func TestCorruptedProofsAreRefused(t *testing.T) {
	run := sattest.Run(t, 64)
	f := sattest.Pigeons(run, 5, 4)
	steps := prove(t, run, f)
	for i, s := range steps {
		if s.deletes {
			continue
		}
		cut, unknown, stronger := s, s, s
		cut.hints = s.hints[:len(s.hints)-1]
		unknown.hints = append([]lrat.ID{s.id}, s.hints...)
		corruptions := []step{cut, unknown}
		if len(s.clause) > 1 {
			stronger.clause = nil
			corruptions = append(corruptions, stronger)
		}
		for k, corrupt := range corruptions {
			require.False(t, refutes(run, f, slices.Replace(slices.Clone(steps), i, i+1, corrupt)), "step %d, corruption %d", i, k)
		}
	}
}

// Each pigeonhole clause is needed, so with any one weakened there is a model, and no proof may pass.
func TestProofOfAnotherFormulaIsRefused(t *testing.T) {
	run := sattest.Run(t, 64)
	f := sattest.Pigeons(run, 5, 4)
	steps := prove(t, run, f)
	for weakened := range f.Len() {
		var other sat.Formula
		for i, clause := range f.All() {
			if i == weakened {
				clause = append(clause, sat.Var(f.Vars).True())
			}
			other.Add(run, clause...)
		}
		require.False(t, refutes(run, &other, steps), "clause %d", weakened)
	}
}
