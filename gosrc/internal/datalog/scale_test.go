package datalog_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/logic"
)

const reach = "reach(X, Y) :- move(X, Y). reach(X, Z) :- reach(X, Y), move(Y, Z). "

func TestTheClosureOfALargeCycleFitsASmallBudget(t *testing.T) {
	const nodes = 40_000 // a set for each would take 200 MB
	program := datalogtest.Compile(t, fmt.Sprintf("%s move(%d, 0). %s ?- reach(X, Y).", chainOf(nodes-1), nodes-1, reach))
	run := core.NewRun(context.Background(), core.NewBudget(32<<20), 2)
	defer run.End()
	answers, err := datalog.Run(run, cpu.New(), datalog.Job{Program: program})
	require.NoError(t, err)
	assert.EqualValues(t, nodes*nodes, answers[0].Count)
}

func TestAClosureDoesNotFeedItsOwnDemand(t *testing.T) {
	for _, rules := range []string{"far(Z) :- reach(90, Y), reach(Y, Z).", "near(X, Y) :- reach(X, Y). far(Z) :- near(90, Y), reach(Y, Z)."} {
		program, trace := datalogtest.Compile(t, chainOf(100)+reach+rules+" ?- far(Z)."), &datalog.Trace{}
		answers, err := datalog.Run(datalogtest.NewRun(t, 1), cpu.New(), datalog.Job{Program: program, Trace: trace})
		require.NoError(t, err)
		assert.EqualValues(t, 9, answers[0].Count)
		for _, step := range trace.Steps {
			require.Len(t, step.Rows, 1, rules)
			assert.Less(t, step.Rows[0], int64(100), rules)
		}
	}
}

func TestWideRelationsJoinAsTheirRowsSay(t *testing.T) {
	const sales, shops = 9000, 1500
	random, source := rand.New(rand.NewPCG(1, 2)), &strings.Builder{}
	region := make([]int, shops)
	for shop := range region {
		region[shop] = random.IntN(9)
		fmt.Fprintf(source, "shop(%d, %d, %d).\n", shop, region[shop], random.IntN(99))
	}
	placed, cheap, early := map[[3]int]bool{}, map[[2]int]bool{}, map[[2]int]bool{}
	for i := range sales {
		id, shop, price, day := i%8000, random.IntN(shops), random.IntN(50), random.IntN(4)
		fmt.Fprintf(source, "sale(%d, %d, %d, %d).\n", id, shop, price, day)
		if placed[[3]int{id, price, region[shop]}] = true; price < 10 {
			cheap[[2]int{id, day}] = true
		}
		if price == 3 {
			early[[2]int{id, shop}] = true
		}
	}
	program := datalogtest.Compile(t, source.String()+`
		placed(I, P, R) :- shop(S, R, _), sale(I, S, P, _).
		cheap(I, D) :- sale(I, _, P, D), P < 10.
		early(I, S) :- sale(I, S, 3, _).
		?- placed(I, P, R). ?- cheap(I, D). ?- early(I, S).`)
	for threads := 1; threads <= 2; threads++ {
		answers, err := datalog.Run(datalogtest.NewRun(t, threads), cpu.New(), datalog.Job{Program: program})
		require.NoError(t, err)
		for i, want := range []int{len(placed), len(cheap), len(early)} {
			assert.EqualValues(t, want, answers[i].Count, "query %d", i)
		}
	}
}

func TestAVeryLongBodyIsAnsweredOrRefused(t *testing.T) {
	for atoms, want := range map[int]string{200: "true", 3000: string(core.CapacityExceeded)} {
		body := make([]string, atoms)
		for i := range body {
			body[i] = fmt.Sprintf("e(X%d, X%d)", i, (i+1)%atoms)
		}
		assert.Equal(t, want, runSource(t, "e(1, 1). p(X0) :- "+strings.Join(body, ", ")+". ?- p(1).", logic.Off).text)
	}
}

func TestAStoredPrefixChangesNoAnswer(t *testing.T) {
	for i, rules := range []string{
		"p(Y, W) :- f(Y, X), p(X, Z), p(Z, W). p(Z, W) :- f(Y, X), p(Y, Z), p(X, W), Z != W.",
		"p(W, Y) :- f(Y, X), p(Z, X), p(W, Z), Y != Z.",
		"h(B, X, H) :- f(X, Y), p(X, B), p(Y, H). p(T, H) :- f(T, X), p(X, B), h(B, T, H).",
	} {
		source := datalogtest.Graph(uint64(i), 120, 150, datalogtest.Namings[i]) + "p(X, Y) :- e(X, Y). " + rules + " ?- p(X, Y)."
		want := runSource(t, "#pragma max_iterations = 1000\n"+source, logic.Auto) // which rules the rewrite out
		assert.Equal(t, want.text, runSource(t, source, logic.Auto).text, rules)
	}
}

func TestMinAndMaxTakeWholeSets(t *testing.T) {
	for _, large := range []string{"9", "-9", "5000000000"} { // the last two have codes that are out of order
		source := "e(1, 3). e(1, " + large + "). e(1, 5). e(1, 4). e(2, 7). r(X, min(Y), max(Y), count(Y), sum(X)) :- e(X, Y). ?- r(A, B, C, D, E)."
		bounds := map[string]string{"9": "3, 9", "-9": "-9, 5", "5000000000": "3, 5000000000"}[large]
		assert.Equal(t, "(1, "+bounds+", 4, 4)(2, 7, 7, 1, 2)", runSource(t, source, logic.Auto).text)
	}
}

func TestManyGroupsAreAggregatedAndSorted(t *testing.T) {
	const groups = 40_000
	program := datalogtest.Compile(t, fmt.Sprintf(`
		n(K, J, X) :- between(0, %d, X), K is X * 7919 %% %d / 200, J is X * 7919 %% 200.
		r(K, J, count(X), min(X)) :- n(K, J, X). ?- r(K, J, N, X).`, 3*groups-1, groups))
	rows := core.Must(datalog.Run(datalogtest.NewRun(t, 2), cpu.New(), datalog.Job{Program: program, Limit: -1}))[0].Rows
	require.Equal(t, groups, rows.Rows)
	for i := range core.Value(groups) {
		row := rows.Row(nil, int(i))
		require.True(t, row[0] == i/200 && row[1] == i%200 && row[2] == 3 && row[3] < groups && row[3]*7919%groups == i, row)
	}
}

func TestLookupsInLargeTablesFindTheirRows(t *testing.T) {
	got := runSource(t, `a(X, Y, Z) :- between(1, 70000, X), Y is X % 7, Z is X % 3. b(K, 1) :- between(1, 70000, X), K is X * 2.
		n(count(X), sum(Z)) :- b(X, _), a(X, _, Z). m(count(X)) :- a(X, _, _), a(X, 0, Z), not b(X, Z). ?- n(N, S). ?- m(N).`, logic.Off)
	assert.Equal(t, "(35000, 35001) | (8333)", got.text)
}
