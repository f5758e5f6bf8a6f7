package events

import (
	"math"

	"pyxlog/gosrc/internal/core"
)

// Rules are the clauses of one head. Without logits they are crisp.
type Rules struct {
	Bodies []Body    `json:"bodies"`
	Logits []float64 `json:"logits"`
}

// strengths returns, for each row, the sum of the strengths of the clauses that cover it.
func (r Rules) strengths(run *core.Run, t *Table) []float64 {
	if r.Logits != nil && len(r.Logits) != len(r.Bodies) {
		refuse("%d clauses need as many weights", len(r.Bodies))
	}
	run.Charge(8 * int64(t.Rows))
	sums := make([]float64, t.Rows)
	for c, cover := range t.covers(run, r.Bodies...) {
		run.Poll()
		added := math.Inf(1)
		if r.Logits != nil {
			added = strength(r.Logits[c])
		}
		for row := range cover.each {
			sums[row] += added
		}
	}
	return sums
}

// Scores returns each row's noisy-OR, which is 0 or 1 under crisp rules.
func Scores(run *core.Run, t *Table, r Rules) []float64 {
	t.check()
	scores := r.strengths(run, t)
	for row, sum := range scores {
		scores[row] = -math.Expm1(-sum)
	}
	return scores
}

// Predict says where the fluent holds. A head fires where its score is above one half. The
// fluent holds where Holds fires, and from an initiation up to the row before a termination,
// or to the end of the run. Where both fire, termination wins.
func Predict(run *core.Run, t *Table, theory map[Head]Rules) []bool {
	t.check()
	direct, starts, ends := theory[Holds].strengths(run, t), theory[Initiated].strengths(run, t), theory[Terminated].strengths(run, t)
	holds := make([]bool, t.Rows)
	for row, previous := range t.Previous {
		holds[row] = (starts[row] > math.Ln2 || previous >= 0 && holds[previous]) && ends[row] <= math.Ln2
	}
	for row, sum := range direct {
		holds[row] = holds[row] || sum > math.Ln2
	}
	return holds
}

// Witnesses returns what training a detector needs: each row's role (1 for a positive, 0 for a
// negative, -1 if it is left out), and a matrix that says, for each row and body, whether the
// body's other literals hold there.
func Witnesses(run *core.Run, t *Table, head Head, bodies []Body) (roles []int8, covered []bool) {
	t.checkLabelled()
	run.Charge(int64(t.Rows) * int64(len(bodies)+1))
	covered = make([]bool, t.Rows*len(bodies))
	for c, cover := range t.covers(run, bodies...) {
		run.Poll()
		for row := range cover.each {
			covered[row*len(bodies)+c] = true
		}
	}
	return t.roles(head), covered
}
