package xlog

import (
	"context"
	"fmt"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// selfTest is a program whose answers were worked out without the engine. Each spans several blocks of a GPU.
type selfTest struct {
	name, source string
	ask          func(ctx context.Context, p *Program) ([]float64, error)
	want         []float64
	slack        float64 // from want; from the CPU's answer it is always roundingSlack
}

const roundingSlack = 1e-12

const (
	sixtyNumbers = "n(0). n(Y) :- n(X), X < 59, Y is X + 1.\n"
	// The alarm is silent with probability 0.99^60, and it always rings if part 7 fails.
	alarmSource = sixtyNumbers + "0.01::fails(X) :- n(X). alarm() :- fails(_X). query(alarm()). query(fails(7)).\n"
)

var ringing = 1 - math.Pow(0.99, 60)

var selfTests = []selfTest{
	{
		name: "recursion", ask: countRows, want: []float64{61 * 60 / 2},
		source: sixtyNumbers + "e(X, Y) :- n(X), Y is X + 1. t(X, Y) :- e(X, Y). t(X, Z) :- t(X, Y), e(Y, Z). ?- t(X, Y).",
	},
	{
		name: "multiway join", ask: countRows, want: []float64{60 * 59 * 58 / 6},
		source: sixtyNumbers + "e(X, Y) :- n(X), n(Y), X < Y. t(X, Y, Z) :- e(X, Y), e(Y, Z), e(X, Z). ?- t(X, Y, Z).",
	},
	{
		// Each of the 17 primes below 60 has two divisors.
		name: "arithmetic and aggregates", ask: countRows, want: []float64{17},
		source: sixtyNumbers + "d(X, count(Y)) :- n(X), n(Y), X > 0, Y > 0, R is X % Y, R = 0. ?- d(X, 2).",
	},
	{
		// On a path of 60 moves every other place wins.
		name: "well-founded negation", ask: countRows, want: []float64{30},
		source: "#pragma negation = wfs\n" + sixtyNumbers + "win(X) :- n(X), Y is X + 1, not win(Y). ?- win(X).",
	},
	{name: "certified inference", source: alarmSource + "evidence(alarm(), true).", ask: probabilities, want: []float64{1, 0.01 / ringing}},
	{name: "sampling", source: "#pragma prob_engine = mc\n" + alarmSource, ask: probabilities, want: []float64{ringing, 0.01}, slack: 0.03},
	{
		// The sum is 1 with probability 0.2 * 0.5 + 0.8 * 0.5, and each partial is the other digit's weight over that.
		name: "gradients", ask: gradients, want: []float64{math.Log(0.5), 1, 1, 1.6, 0.4},
		source: "nn(net, [X], Y, [0, 1]) :: digit(X, Y). total(A, B, S) :- digit(A, X), digit(B, Y), S is X + Y.",
	},
}

// try returns the answers on a device, and what is wrong with them.
func (t selfTest) try(ctx context.Context, device string, onCPU []float64) (got []float64, failure string) {
	p, err := Compile(ctx, []byte(t.source), Options{Device: device})
	if err == nil {
		got, err = t.ask(ctx, p)
	}
	within := func(slack float64) func(a, b float64) bool {
		return func(a, b float64) bool { return math.Abs(a-b) <= slack }
	}
	switch {
	case err != nil:
		return nil, fmt.Sprintf("error[%s]: %s", core.AsError(err).Code, core.AsError(err).Message)
	case !slices.EqualFunc(got, t.want, within(t.slack+roundingSlack)):
		return got, fmt.Sprintf("got %v, and the answer is %v", got, t.want)
	case onCPU != nil && !slices.EqualFunc(got, onCPU, within(roundingSlack)):
		return got, fmt.Sprintf("got %v, and the CPU got %v", got, onCPU)
	}
	return got, ""
}

func countRows(ctx context.Context, p *Program) ([]float64, error) {
	result, err := p.Run(ctx, RunOptions{})
	if err != nil {
		return nil, err
	}
	return []float64{float64(result.Answers[0].Rows.Len())}, nil
}

func probabilities(ctx context.Context, p *Program) ([]float64, error) {
	inference, err := p.Infer(ctx, InferOptions{})
	if err != nil {
		return nil, err
	}
	return inference.Prob, nil
}

func gradients(ctx context.Context, p *Program) ([]float64, error) {
	batch, err := p.Prepare(ctx, []string{"total(0, 1, 1)"})
	if err != nil {
		return nil, err
	}
	got := make([]float64, 5)
	output := Weights{Values: Vector{F64: []float64{0.2, 0.8, 0.5, 0.5}}, Gradient: Vector{F64: got[1:]}}
	return got, batch.Evaluate(ctx, []Weights{output}, Vector{F64: got[:1]}, Vector{F64: []float64{1}})
}
