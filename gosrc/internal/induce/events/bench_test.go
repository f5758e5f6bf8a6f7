package events

import (
	"testing"

	"pyxlog/gosrc/internal/core"
)

func BenchmarkNullWithABeam(b *testing.B) {
	table := randomTable(27_000, 5, func(r func(int) bool, x float64) bool { return r(0) && x < 20 })
	for column := range 6 {
		numbers := table.Columns[5].Numbers
		table.Columns = append(table.Columns, Column{Numbers: append(numbers[column+1:table.Rows:table.Rows], numbers[:column+1]...)})
	}
	s := settings()
	s.Negation, s.Thresholds, s.Beam, s.MaxLiterals, s.Permutations = true, 16, 32, 4, 100
	for b.Loop() {
		run := core.NewRun(b.Context(), core.NewBudget(0), 1)
		Induce(run, table, Holds, s)
		run.End()
	}
}
