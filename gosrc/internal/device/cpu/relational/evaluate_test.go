package relational_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/device/cpu/relational"
	"pyxlog/gosrc/internal/logic"
)

func newJob(t testing.TB, run *core.Run, dev device.Relational, program *logic.Program) *device.StratumJob {
	return must(datalogtest.NewJob(run, dev, program))(t)
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

// solve returns the rows of a program's heads, and the method.
func solve(t *testing.T, dev device.Relational, program *logic.Program, threads int) (heads []*core.Table, method string) {
	run := datalogtest.NewRun(t, threads)
	result := must(dev.Evaluate(run, newJob(t, run, dev, program)))(t)
	for _, head := range result.Heads {
		heads = append(heads, must(dev.Read(run, head, program.Pool, -1))(t))
	}
	return heads, result.Method
}

const base = "p(X, Y) :- e(X, Y). "

// shapes are rules that take each method, with the word that names it.
var shapes = []struct{ rules, method string }{
	{base + "p(X, Z) :- p(X, Y), e(Y, Z).", "propagation"},
	{base + "p(X, Z) :- e(X, Y), p(Y, Z), not f(X, _).", "propagation"},
	{base + "q(Z, X) :- p(X, Y), e(Y, Z). p(X, Z) :- q(Y, X), f(Y, W), e(W, Z).", "propagation"},
	{"p(X, Y, 1) :- e(X, Y). p(X, Z, D) :- p(X, Y, C), e(Y, Z), C < 3, D is C + 1.", "propagation"},
	{base + "p(X, Z) :- p(X, Y), e(Y, Z), not f(X, Z).", "topological"},
	{base + "p(X, Z) :- p(X, Y), e(Y, Z), X < Z.", "topological"},
	{base + "p(X, Z) :- p(X, Y), f(Y, Z), p(Z, _).", "semi-naive"},
	{"p(X, Y) :- f(P, X), f(P, Y), X != Y. p(X, Y) :- f(A, X), p(A, B), e(B, Y).", "semi-naive"},
	{base + "p(X, Z) :- p(X, Y), e(Y, Z), f(X, W), e(W, Z).", "semi-naive"},
	{"p(A, count(C), max(B)) :- e(A, B), e(B, C), e(A, C).", "one pass"},
	{"p(A, C) :- e(A, B), e(B, C), e(C, D), e(A, D), B < D.", "one pass"},
	{"p(A, D) :- e(A, B), e(C, B), e(C, D), not f(A, D).", "one pass"},
}

func TestEachMethodAgreesWithTheNaiveDevice(t *testing.T) {
	for i, shape := range shapes {
		program := datalogtest.Compile(t, datalogtest.Graph(uint64(i), 48, 90, datalogtest.Namings[i%len(datalogtest.Namings)])+shape.rules)
		want, _ := solve(t, &datalogtest.Device{}, program, 1)
		require.Positive(t, want[0].Rows, shape.rules)
		for _, program.Settings.MultiwayJoins = range []logic.Switch{logic.Auto, logic.On, logic.Off} {
			got, method := solve(t, relational.New(), program, 1)
			assert.Equal(t, want, got, shape.rules)
			assert.Contains(t, method, shape.method, shape.rules)
		}
	}
}

func TestThreadsAndStrategiesAgreeOnLargeInputs(t *testing.T) {
	for i, shape := range shapes {
		program := datalogtest.Compile(t, datalogtest.Graph(uint64(i), 400, 3000, datalogtest.Namings[(i+1)%len(datalogtest.Namings)])+shape.rules)
		got, _ := solve(t, relational.New(), program, 4)
		program.Settings.MultiwayJoins, program.Settings.MaxIterations = logic.Off, 100 // too few for a graph
		want, _ := solve(t, relational.New(), program, 1)
		assert.True(t, assert.ObjectsAreEqual(want, got), shape.rules)
	}
}

func TestSmallRoundsFollowALargeOne(t *testing.T) {
	program := datalogtest.Compile(t, "p(X, X) :- between(1, 40000, X). p(A, B) :- p(X, Y), X <= 50, A is X - 1, A >= 0, B is Y + 100000.")
	heads, _ := solve(t, relational.New(), program, 2)
	assert.Equal(t, 40000+50*51/2, heads[0].Rows)
}

func TestCliquesOfEightAreCountedInACompleteGraph(t *testing.T) {
	var facts, body []string
	for a := range 16 {
		for b := range a {
			if facts = append(facts, fmt.Sprintf("e(%d, %d).", a, b)); a < 8 {
				body = append(body, fmt.Sprintf("e(V%d, V%d)", a, b))
			}
		}
	}
	program := datalogtest.Compile(t, strings.Join(facts, " ")+" n(count(V0)) :- "+strings.Join(body, ", ")+".")
	heads, _ := solve(t, relational.New(), program, 2)
	assert.Equal(t, []uint64{12870}, heads[0].Columns[0].Wide) // 16 choose 8
}

func TestUpdatesGiveWhatAFullRunDoes(t *testing.T) {
	for _, shape := range shapes[:9] {
		for _, held := range []int{3, 85} { // an update that goes on, and one that starts over
			program, dev, run := datalogtest.Compile(t, datalogtest.Graph(7, 48, 90, datalogtest.Namings[0])+shape.rules), relational.New(), datalogtest.NewRun(t, 2)
			job, e := newJob(t, run, dev, program), program.Named("e")[0]
			all, p := job.Relations[e], job.Stratum.Heads
			want := must(dev.Evaluate(run, job))(t)

			added := must(dev.Load(run, must(dev.Read(run, all, nil, int64(held)))(t)))(t)
			job.Relations[e] = must(dev.Difference(run, all, added))(t)
			old := must(dev.Evaluate(run, job))(t)
			before := must(dev.Read(run, old.Heads[0], nil, -1))(t)

			job.Added = make([]device.Relation, len(job.Relations))
			job.Relations[e], job.Added[e] = all, added
			for i, head := range p {
				job.Relations[head] = old.Heads[i]
			}
			got := must(dev.Evaluate(run, job))(t)
			read := func(r device.Relation) *core.Table { return must(dev.Read(run, r, nil, -1))(t) }
			assert.Equal(t, read(want.Heads[0]), read(got.Heads[0]), shape.rules)
			assert.Equal(t, read(must(dev.Difference(run, want.Heads[0], old.Heads[0]))(t)), read(got.Added[0]), shape.rules)
			assert.Equal(t, before, read(old.Heads[0]), "the old version must not change")
		}
	}
}

func TestAnUpdateReachesEveryNodeOfACycle(t *testing.T) {
	const n = 4000
	var ring strings.Builder
	for i := range n {
		fmt.Fprintf(&ring, "e(%d, %d). ", i, (i+1)%n)
	}
	program := datalogtest.Compile(t, ring.String()+"f(5000, 7). f(5001, 9). f(3, 6000). "+shapes[0].rules)
	dev, run := relational.New(), datalogtest.NewRun(t, 2)
	job, e := newJob(t, run, dev, program), program.Named("e")[0]
	old, added := must(dev.Evaluate(run, job))(t).Heads[0], job.Relations[program.Named("f")[0]]
	job.Added = make([]device.Relation, len(job.Relations))
	job.Added[e], job.Relations[e], job.Relations[job.Stratum.Heads[0]] = added, must(dev.Union(run, job.Relations[e], added))(t), old
	all := must(dev.Evaluate(run, job))(t).Heads[0]
	assert.EqualValues(t, (n+2)*(n+1), all.Len())
	assert.EqualValues(t, (n+2)*(n+1)-n*n, must(dev.Difference(run, all, old))(t).Len())
}

func TestTheIterationLimitHoldsForEveryMethod(t *testing.T) {
	var chain strings.Builder
	for i := range 60 {
		fmt.Fprintf(&chain, "e(%d, %d). ", i, i+1)
	}
	for _, filter := range []string{"", ", X != Z", ", e(X, _)"} {
		program, dev, run := datalogtest.Compile(t, chain.String()+base+"p(X, Z) :- p(X, Y), e(Y, Z)"+filter+"."), relational.New(), datalogtest.NewRun(t, 1)
		program.Settings.MaxIterations = 59
		_, err := dev.Evaluate(run, newJob(t, run, dev, program))
		assert.Equal(t, core.ConvergenceFailure, core.AsError(err).Code)
		program.Settings.MaxIterations = 60
		assert.EqualValues(t, 60*61/2, must(dev.Evaluate(run, newJob(t, run, dev, program)))(t).Heads[0].Len())
	}
}

func TestArithmeticWarnsOnlyForWhatPassesItsGuards(t *testing.T) {
	for body, warnings := range map[string]int{
		"n(X), Z is 6 / X":                     1,
		"Z is 6 / X, n(X), X != 0":             0,
		"n(X), 6 / X > 1, e(X, Z), e(Z, _)":    0,
		"n(X), Z is 6 / X, Y is X * 2, Y != 0": 0,
		"n(X), 6 / X > 1, e(Z, W), e(W, _)":    1,
	} {
		program, dev, run := datalogtest.Compile(t, "n(0). n(2). e(2, 3). e(3, 4). p(Z) :- "+body+"."), relational.New(), datalogtest.NewRun(t, 1)
		assert.EqualValues(t, 1, must(dev.Evaluate(run, newJob(t, run, dev, program)))(t).Heads[0].Len(), body)
		assert.Len(t, run.Warnings(), warnings, body)
	}
}

func TestAnAssignmentJoinsAsItWouldTest(t *testing.T) {
	program := datalogtest.Compile(t, "a(0.0). b(-0.0, 1). b(0.0, 2). b(1.0, 3). p(N) :- a(X), Y is X * 2.0, b(Y, N).")
	heads, _ := solve(t, relational.New(), program, 1)
	assert.Equal(t, []uint64{1, 2}, heads[0].Columns[0].Wide)
}

func benchmarkStratum(b *testing.B, source string) {
	dev, run := relational.New(), datalogtest.NewRun(b, 2)
	job := newJob(b, run, dev, datalogtest.Compile(b, source))
	b.ReportAllocs()
	for b.Loop() {
		result, _ := dev.Evaluate(run, job)
		result.Heads[0].Release()
	}
}

func BenchmarkTinyStratum(b *testing.B) {
	benchmarkStratum(b, "e(1, 2). e(2, 3). p(X, Z) :- e(X, Y), e(Y, Z).")
}

func BenchmarkThousandRounds(b *testing.B) {
	benchmarkStratum(b, "n(0). n(Y) :- n(X), X < 1000, Y is X + 1.")
}
