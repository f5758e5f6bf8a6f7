package relational_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog/datalogtest"
	"pyxlog/gosrc/internal/device"
	host "pyxlog/gosrc/internal/device/cpu/relational"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/device/cuda/relational"
	"pyxlog/gosrc/internal/logic"
)

// outcome is all that a stratum shows of itself.
type outcome struct {
	Rows     [][]string
	Warnings []string
	Failure  string
}

func solve(t *testing.T, dev device.Relational, program *logic.Program) (got outcome) {
	run := datalogtest.NewRun(t, 1)
	result, err := dev.Evaluate(run, must(datalogtest.NewJob(run, dev, program))(t))
	if err != nil {
		return outcome{Failure: err.Error()}
	}
	for _, head := range result.Heads {
		got.Rows = append(got.Rows, datalogtest.Text(program.Pool, must(dev.Read(run, head, program.Pool, -1))(t)))
	}
	for _, warning := range run.Warnings() {
		got.Warnings = append(got.Warnings, warning.Error())
	}
	return got
}

// agree checks that a program gives what it does on the CPU, and returns that.
func agree(t *testing.T, program *logic.Program, what string) outcome {
	t.Helper()
	want := solve(t, host.New(), program)
	assert.Equal(t, want, solve(t, open(t), program), what)
	return want
}

const base = "p(X, Y) :- e(X, Y). "

func TestJoinsThatSpanManyBlocksAgreeWithTheCPU(t *testing.T) {
	for i, rules := range []string{
		base + "p(X, Z) :- p(X, Y), f(Y, Z), not f(X, Z).",
		"p(X, Y) :- f(X, Y), f(Y, _). p(X, Z) :- p(X, Y), p(Y, Z), X < Y.",
		"p(X, Y) :- f(X, Y). q(Z, X) :- p(X, Y), f(Y, Z). p(X, Z) :- q(Y, X), f(Y, W), f(W, Z), X < W.",
		"p(X, Y) :- f(X, Y). p(X, Z) :- p(X, Y), e(Y, Z), e(X, Z).",
		"p(A, count(C), max(B)) :- e(A, B), e(B, C), e(A, C).",
		"p(count(A)) :- e(A, B), e(B, C), e(C, A).",
		"p(B, count(C)) :- e(_, B), e(B, C).",
		"p(A, C) :- e(A, B), e(B, C), f(C, D), e(A, D), B < D.",
		"p(A, D) :- f(A, B), e(C, B), f(C, E), f(E, D), not f(A, D).",
		"p() :- e(X, X). p() :- p(), f(X, X).",
	} {
		program := datalogtest.Compile(t, datalogtest.Graph(uint64(i), 1600, 4500, datalogtest.Namings[i%3])+rules)
		for _, program.Settings.MultiwayJoins = range []logic.Switch{logic.On, logic.Off} {
			require.NotEmpty(t, agree(t, program, rules).Rows[0], rules)
		}
	}
}

func TestAHubIsSharedAndFullBuffersLoseNothing(t *testing.T) {
	got := agree(t, datalogtest.Compile(t, "n(1). n(2). p(X, Y) :- n(X), High is X * X * X * 3000, between(1, High, Y)."), "rows")
	assert.Len(t, got.Rows[0], 27000)
	got = agree(t, datalogtest.Compile(t, "p(K, count(X), sum(X)) :- between(1, 9000, X), K is X / 2."), "groups")
	assert.Len(t, got.Rows[0], 4501)
}

func TestOneWitnessEndsASearch(t *testing.T) {
	program := datalogtest.Compile(t, chain(5000)+"p() :- between(1, 9000000000000, X), not e(X, _).")
	assert.Len(t, agree(t, program, "witness").Rows[0], 1)
}

func TestWcojDecidesHowACyclicBodyIsJoined(t *testing.T) {
	program := datalogtest.Compile(t, "e(1, 2). e(2, 3). e(1, 3). p(A, B, C) :- e(A, B), e(B, C), e(A, C).")
	for setting, multiway := range map[logic.Switch]bool{logic.Auto: true, logic.On: true, logic.Off: false} {
		e, run := open(t), datalogtest.NewRun(t, 1)
		job := must(datalogtest.NewJob(run, e, program))(t)
		job.Explain, program.Settings.MultiwayJoins = true, setting
		assert.Equal(t, multiway, strings.HasPrefix(must(e.Evaluate(run, job))(t).Plans[0], "multiway"))
	}
}

func chain(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "e(%d, %d). ", i, i+1)
	}
	return text.String()
}

func TestTheResidentCoreCopiesNothing(t *testing.T) {
	e := relational.New(cudatest.Emulated(t))
	// The same rules and edges, from a start that is few or many rounds from the end.
	cost := func(start int) (spent cudatest.Counts, rounds int64) {
		program := datalogtest.Compile(t, chain(200)+fmt.Sprintf("r(%d). r(Y) :- r(X), e(X, Y).", start))
		run := datalogtest.NewRun(t, 1)
		job := must(datalogtest.NewJob(run, e, program))(t)
		must(e.Evaluate(run, job))(t) // measures the input
		before := cudatest.Tally()
		result := must(e.Evaluate(run, job))(t)
		after := cudatest.Tally()
		assert.EqualValues(t, 201-start, result.Heads[0].Len())
		return cudatest.Counts{
			Uploads: after.Uploads - before.Uploads, UploadedBytes: after.UploadedBytes - before.UploadedBytes,
			Downloads: after.Downloads - before.Downloads, DownloadedBytes: after.DownloadedBytes - before.DownloadedBytes,
			Launches: after.Launches - before.Launches,
		}, result.Rounds
	}
	short, few := cost(198)
	long, many := cost(0)
	assert.Equal(t, []int64{4, 202}, []int64{few, many})
	assert.Equal(t, short, long)
	assert.EqualValues(t, 1, long.Downloads, "the receipt")
	assert.Less(t, long.DownloadedBytes, int64(64))
	assert.EqualValues(t, 2, long.Launches, "one to enter the first row, and the fixpoint")
}

func TestTheIterationLimitIsTheCPUs(t *testing.T) {
	program := datalogtest.Compile(t, chain(40)+base+"p(X, Z) :- p(X, Y), e(Y, Z).")
	program.Settings.MaxIterations = 39
	assert.Contains(t, agree(t, program, "too few").Failure, core.ConvergenceFailure)
	program.Settings.MaxIterations = 40
	assert.Len(t, agree(t, program, "enough").Rows[0], 40*41/2)
}

func TestEndlessWorkIsStoppedByTimeOrMemory(t *testing.T) {
	for source, code := range map[string]core.Code{
		"p(X) :- between(1, 9000000000000, X), X < 0.": core.Cancelled,
		"p(X) :- between(1, 9000000000000, X).":        core.ResourceExhausted,
	} {
		limit := time.Minute
		if code == core.Cancelled {
			limit = 100 * time.Millisecond
		}
		e, program, budget := open(t), datalogtest.Compile(t, source), core.NewBudget(1<<18)
		ctx, cancel := context.WithTimeout(t.Context(), limit)
		run := core.NewRun(ctx, budget, 1)
		_, err := e.Evaluate(run, must(datalogtest.NewJob(run, e, program))(t))
		cancel()
		run.End()
		require.Error(t, err)
		assert.Equal(t, code, core.AsError(err).Code)
		assert.Zero(t, budget.Used())
	}
}

func TestWhatNeedsNewTermsIsRefusedWithItsPosition(t *testing.T) {
	for _, rule := range []string{"p([X]) :- n(X).", "p(X) :- l(L), member(X, L).", "p(L) :- findall(X, n(X), L)."} {
		e, run := open(t), datalogtest.NewRun(t, 1)
		_, err := e.Evaluate(run, must(datalogtest.NewJob(run, e, datalogtest.Compile(t, "n(1). l([1]).\n"+rule)))(t))
		require.Error(t, err, rule)
		assert.Equal(t, core.Unsupported, core.AsError(err).Code, rule)
		assert.Equal(t, 2, core.AsError(err).Place.Line, rule)
	}
}
