package sample

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/device/devicetest"
	"pyxlog/gosrc/internal/prop"
	"pyxlog/gosrc/internal/prop/proptest"
)

func TestSampler(t *testing.T) { devicetest.Sampler(t, New()) }

// mesh asks whether one corner of a grid reaches the other, over links that work both
// ways, each with probability p.
func mesh(rows, columns int, p float64) proptest.Case {
	program := &prop.Program{Atoms: rows * columns}
	link := func(from, to int) {
		up := program.NewChoice(2).First.Holds()
		program.Add(prop.Atom(to), prop.Atom(from).Holds(), up)
		program.Add(prop.Atom(from), prop.Atom(to).Holds(), up)
	}
	program.Add(0)
	for node := range rows * columns {
		if node%columns > 0 {
			link(node-1, node)
		}
		if node >= columns {
			link(node-columns, node)
		}
	}
	return proptest.Case{
		Question: &prop.Question{Program: program, Asked: []prop.Atom{prop.Atom(rows*columns - 1)}},
		Weights:  slices.Repeat([]float64{p, 1 - p}, len(program.Choices)),
	}
}

func TestLongCycleSettlesInAnyOrder(t *testing.T) {
	c := mesh(1, 200_000, 1)
	for range 2 {
		counts, err := New().Sample(devicetest.NewRun(t, 1), devicetest.SampleJob(c, 0, 100))
		require.NoError(t, err)
		require.Equal(t, []int64{100}, counts.True)
		c.Question.Program.Rules[0].Head, c.Question.Asked[0] = c.Question.Asked[0], 0
	}
}

func BenchmarkSample(b *testing.B) {
	const count = 100_000
	network := proptest.Shape{Choices: 1000, Outcomes: 4, Derived: 1000, Rules: 4, Body: 3, Negation: true}
	for name, c := range map[string]proptest.Case{"mesh 5": mesh(5, 5, 0.6), "mesh 30": mesh(30, 30, 0.6), "acyclic": network.Random(1)} {
		b.Run(name, func(b *testing.B) {
			run := devicetest.NewRun(b, 0)
			for b.Loop() {
				_, err := New().Sample(run, devicetest.SampleJob(c, 0, count))
				require.NoError(b, err)
			}
			b.ReportMetric(count*float64(b.N)/b.Elapsed().Seconds(), "worlds/s")
			b.ReportMetric(float64(len(c.Question.Program.Choices)), "choices")
		})
	}
}
