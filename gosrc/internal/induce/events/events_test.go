package events

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/arbiter"
)

func newRun(t *testing.T, threads int) *core.Run {
	run := core.NewRun(t.Context(), core.NewBudget(0), threads)
	t.Cleanup(run.End)
	return run
}

func settings() Settings {
	return Settings{
		MinLiterals: 1, MaxLiterals: 3, MaxClauses: 4, Thresholds: 8, Beam: 8, Inner: Folding{Folds: 4, Seed: 7},
		Permutations: 20, Quantile: 0.95, MinCovered: 2, Shortest: true,
	}
}

// randomTable has fair relations r0, r1, ..., then a number x from 0 to 99, in runs of 50 rows.
func randomTable(rows, relations int, label func(r func(int) bool, x float64) bool) *Table {
	random := rand.New(rand.NewPCG(1, 2))
	t := &Table{Rows: rows, Columns: make([]Column, relations+1)}
	x := &t.Columns[relations]
	x.Name = "x"
	for row := range rows {
		for c := range relations {
			t.Columns[c].Name, t.Columns[c].Truth = fmt.Sprint("r", c), append(t.Columns[c].Truth, random.IntN(2) == 0)
		}
		x.Numbers = append(x.Numbers, float64(random.IntN(100)))
		t.Labels = append(t.Labels, label(func(c int) bool { return t.Columns[c].Truth[row] }, x.Numbers[row]))
		t.Groups, t.Previous = append(t.Groups, int64(row/50)), append(t.Previous, int64(row-1))
		if row%50 == 0 {
			t.Previous[row] = -1
		}
	}
	return t
}

func spelt(t *Table, o *Outcome) (bodies []string) {
	for _, c := range o.Clauses {
		bodies = append(bodies, t.spell(c.Body))
	}
	return bodies
}

func TestScoresMatchCountingRowByRow(t *testing.T) {
	table := randomTable(333, 30, func(r func(int) bool, _ float64) bool { return r(0) && r(1) })
	for _, accuracy := range []bool{false, true} {
		s := settings()
		s.Negation, s.Accuracy = true, accuracy // 76 literals: two bands of the matrix, and a beam at length 3
		p := newProblem(newRun(t, 2), table, Initiated, s)
		rows, positives := p.examples()
		search := newSearch(p, rows)
		require.Len(t, search.listed, 2)
		for _, b := range search.score(positives, &scratch{}) {
			want := 0.0
			for _, fold := range rows {
				var count [2][2]float64 // by role, then by cover
				for _, row := range fold {
					count[p.roles[row]][bit[int](!slices.ContainsFunc(p.body(b), func(l Literal) bool {
						c := table.Columns[l.Column]
						return (c.Truth != nil && c.Truth[row] || c.Numbers != nil && c.Numbers[row] >= l.Cut) == l.Negated
					}))]++
				}
				if accuracy {
					want += (count[0][0] + count[1][1]) / float64(len(fold)) / 4
				} else {
					want += 2 * count[1][1] / (2*count[1][1] + count[0][1] + count[1][0]) / 4
				}
			}
			require.InDelta(t, want, b.score, 1e-12)
		}
	}
}

func TestALongBodyIsFoundAtAnyThreadCount(t *testing.T) {
	table := randomTable(6000, 20, func(r func(int) bool, x float64) bool { return r(0) && !r(3) && r(7) && r(9) && x >= 37 })
	s := settings()
	s.Negation, s.MaxLiterals, s.Permutations = true, 6, 5
	o := Induce(newRun(t, 1), table, Holds, s)
	assert.Equal(t, []string{"r0 & not r3 & r7 & r9 & x >= 37"}, spelt(table, o))
	assert.Equal(t, allCovered, o.Reason)
	assert.Equal(t, o, Induce(newRun(t, 5), table, Holds, s))
}

func TestTheNullStopsNoise(t *testing.T) {
	table := randomTable(2000, 5, func(r func(int) bool, _ float64) bool { return r(0) && r(1) })
	rand.New(rand.NewPCG(3, 4)).Shuffle(table.Rows, func(i, j int) { table.Labels[i], table.Labels[j] = table.Labels[j], table.Labels[i] })
	s := settings()
	s.Permutations = 200
	o := Induce(newRun(t, 2), table, Holds, s)
	assert.Empty(t, o.Clauses)
	assert.Equal(t, arbiter.FitGate, o.Reason)
	assert.InDelta(t, 0.4, o.Gate, 0.03, "covering every row scores 2p/(1+p)")
	s.Permutations = 0
	assert.NotEmpty(t, Induce(newRun(t, 2), table, Holds, s).Clauses)
}

func TestDrawsAreUniform(t *testing.T) {
	var s shuffler
	random, seen := rand.New(rand.NewPCG(5, 6)), map[string]int{}
	for range 6000 {
		seen[fmt.Sprint(s.draw(split{{4}, {}, {5, 6, 7}}, 2, random))]++
	}
	assert.Len(t, seen, 6)
	for _, count := range seen {
		assert.InDelta(t, 1000, count, 120)
	}
}

func TestRolesAndInertia(t *testing.T) {
	table := &Table{
		Rows: 7, Previous: []int64{-1, 0, 1, 2, 3, -1, 5}, Labels: []bool{false, true, true, false, false, true, true},
		Columns: []Column{
			{Truth: []bool{false, true, false, true, true, false, false}},
			{Truth: []bool{false, false, false, true, false, false, false}},
		},
	}
	assert.Equal(t, []int8{0, 1, -1, 0, 0, -1, -1}, table.roles(Initiated))
	assert.Equal(t, []int8{-1, 0, 0, 1, -1, 0, 0}, table.roles(Terminated))
	theory := map[Head]Rules{Initiated: {Bodies: []Body{{{Column: 0}}}}, Terminated: {Bodies: []Body{{{Column: 1}}}}}
	assert.Equal(t, []bool{false, true, true, false, true, false, false}, Predict(newRun(t, 1), table, theory))
}

func TestGroupsGoToTheLightestFold(t *testing.T) {
	table := &Table{
		Rows: 9, Previous: slices.Repeat([]int64{-1}, 9), Groups: []int64{0, 1, 1, 1, 2, 2, 2, 3, 4},
		Labels: []bool{true, true, true, true, true, false, false, false, false},
	}
	assert.Equal(t, []int32{1, 0, 0, 0, 1, 1, 1, 0, 0}, Folds(newRun(t, 1), table, Folding{Folds: 2, Grouped: true}))
}

func TestCutsAreRound(t *testing.T) {
	for _, c := range [][3]float64{{79.97, 80.02, 80}, {-3, 8, 0}, {36, 37, 37}, {-2.6, -2.41, -2.5}, {1, math.Nextafter(1, 2), math.Nextafter(1, 2)}} {
		assert.Equal(t, c[2], roundest(c[0], c[1]))
	}
	assert.Empty(t, quantileCuts(newRun(t, 1), []float64{3, 3, 3}, 4))
}

func TestTheGradientMatchesFiniteDifferences(t *testing.T) {
	table := randomTable(200, 3, func(r func(int) bool, x float64) bool { return r(0) && x < 70 })
	run, rules := newRun(t, 1), Rules{Bodies: []Body{{{Column: 0}}, {{Column: 1}, {Column: 2}}}, Logits: []float64{0.3, -2}}
	loss := func() (sum float64) {
		for row, score := range Scores(run, table, rules) {
			if !table.Labels[row] {
				score = 1 - score
			}
			sum -= math.Log(score) / 200
		}
		return sum
	}
	tr := trainer{Weights: &Weights{Logits: rules.Logits}, run: run, roles: table.roles(Holds), covers: newMatrix(run, 200, table.covers(run, rules.Bodies...))}
	var rows []int64
	for row := range int64(200) {
		rows = append(rows, row)
	}
	tr.load(rows)
	gradient, _ := tr.gradient()
	for c := range gradient {
		before := loss()
		rules.Logits[c] += 1e-7
		assert.InDelta(t, (loss()-before)/1e-7, gradient[c], 1e-5)
	}
}

func TestLimitsStopASearch(t *testing.T) {
	table := randomTable(2000, 5, func(r func(int) bool, _ float64) bool { return r(0) })
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for code, run := range map[core.Code]*core.Run{
		core.Cancelled:         core.NewRun(cancelled, core.NewBudget(0), 2),
		core.ResourceExhausted: core.NewRun(t.Context(), core.NewBudget(100_000), 2),
	} {
		err := func() (err error) {
			defer core.Catch(&err)
			Induce(run, table, Holds, settings())
			return nil
		}()
		require.Error(t, err)
		assert.Equal(t, code, core.AsError(err).Code)
		run.End()
	}
}
