package worlds

import (
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/prop"
)

func TestSplitIsSplitMix64(t *testing.T) {
	for i, want := range []uint64{0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F} {
		require.Equal(t, want, Split(0, uint64(i)))
	}
}

func TestDivideKeepsSmallWeights(t *testing.T) {
	require.Equal(t, []Interval{{0, 0}, {0, Whole}, {Whole, Whole}}, divide(nil, []float64{0, 1, 0}))
	require.Equal(t, []Interval{{0, Whole - 8}, {Whole - 8, Whole}}, divide(nil, []float64{1, 0x1p-60}))
	require.InEpsilon(t, 1e-9, float64(divide(nil, []float64{1e-9, 1 - 1e-9})[0].High)/float64(Whole), 1e-9)
	require.Equal(t, Whole, divide(nil, []float64{0.1, 0.2, 0.3, 0.4})[3].High)
}

func TestPlanHoldsOnlyWhatIsAsked(t *testing.T) {
	var p prop.Program
	unused, die := p.NewChoice(2).First, p.NewChoice(4).First
	paradox, asked := p.NewAtom(), p.NewAtom()
	p.Add(paradox, paradox.Holds().Not(), unused.Holds())
	p.Add(asked, (die + 2).Holds().Not())
	run := core.NewRun(t.Context(), core.NewBudget(0), 1)
	defer run.End()

	plan, _ := Prepare(run, &device.SampleJob{
		Question: &prop.Question{Program: &p, Asked: []prop.Atom{asked}},
		Weights:  []float64{0.5, 0.5, 0.25, 0.25, 0.25, 0.25},
	})
	require.Equal(t, &Plan{
		Draws:    []Draw{{key(0, 1), 0, 1}},
		Outcomes: []Interval{{Whole / 2, Whole / 4 * 3}},
		Stages:   []Stage{{Acyclic, 1, 1, 2}},
		Rules:    []int32{0, 0, 1},
		Bodies:   []int32{0, 1},
		Lits:     []Lit{1},
		Asked:    []Row{1},
	}, plan)
}
