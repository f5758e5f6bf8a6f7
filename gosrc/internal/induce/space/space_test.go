package space

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/analysis"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/logic"
)

const nodes = 9 // their pairs take more than one word

var (
	bodies = []string{
		"l(X, Z), r(Z, Y)", "l(X, Y)", "l(X, Z), l(Y, Z), u(Z)", "l(X, X), r(Y, _)", "l(Y, Z), m(Z, V), r(V, X)",
	}
	backgrounds = []string{
		"", "h(X, Y) :- a(X, Y), p(X).", "h(X, Y) :- h(Y, X).", "g(X, Y) :- h(Y, X), p(X). h(X, Y) :- b(X, Y).",
	}
)

func randomFacts(rng *rand.Rand) string {
	facts := "pred h(i64, i64). pred other(u32, u32). other(0, 1). other(1, 2). p(0). p(4). "
	for range 12 {
		facts += fmt.Sprintf("a(%d, %d). b(%d, %d). ", rng.IntN(nodes), rng.IntN(nodes), rng.IntN(nodes), rng.IntN(nodes))
	}
	return facts
}

// Each cover must be what the candidate's text derives when it is compiled as part of the program.
func TestCoversAgainstCompiledRules(t *testing.T) {
	run, dev := core.NewRun(t.Context(), core.NewBudget(0), 2), cpu.New()
	defer run.End()
	compile := func(source string) *logic.Program {
		program, err := analysis.Check(run, []byte(source), analysis.Options{})
		require.NoError(t, err, source)
		return program
	}
	pairs := core.NewTable([]core.Type{core.I64, core.I64})
	for i := range core.Value(nodes * nodes) {
		pairs.Append([]core.Value{i / nodes, i % nodes})
	}
	for seed := range len(bodies) * len(backgrounds) {
		source := randomFacts(rand.New(rand.NewPCG(uint64(seed), 2))) + backgrounds[seed%len(backgrounds)]
		program := compile(source + " learnable(W) :: h(X, Y) :- " + bodies[seed/len(backgrounds)] + ".")
		s := New(run, dev, program, program.Templates[0], Options{Recursive: true})
		covers := s.Cover(run, pairs)
		for i, candidate := range s.Candidates {
			whole := compile(source + " " + candidate.Rule)
			want := &Covers{Bits: make([]uint64, covers.Words), Words: covers.Words}
			rows := background.Read(run, dev, whole, whole.Named("h")...)[0]
			for row := range rows.Rows {
				want.set(0, rows.Columns[0].At(row)*nodes+rows.Columns[1].At(row))
			}
			require.Equal(t, want.Bits, covers.row(i), "seed %d: %s", seed, candidate.Rule)
		}
	}
}
