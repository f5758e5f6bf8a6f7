package circuit

import (
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/prop"
)

func BenchmarkCompile(b *testing.B) {
	for _, family := range []struct {
		name string
		make func() *prop.Question
	}{
		{"chain-5", func() *prop.Question { return grid(1, 5, false) }},
		{"chain-200", func() *prop.Question { return grid(1, 200, false) }},
		{"chain-100000", func() *prop.Question { return grid(1, 100000, false) }},
		{"ladder-10000", func() *prop.Question { return grid(2, 10000, true) }},
		{"no-coin-2000", func() *prop.Question { return anyCoin(2000, true) }},
		{"any-coin-50000", func() *prop.Question { return anyCoin(50000, false) }},
		{"join-1000", func() *prop.Question { return join(1000, 4) }},
		{"count-200", func() *prop.Question { return count(200) }},
		{"sum-1", func() *prop.Question { return wholeSum(1, 9) }},
		{"sum-2", func() *prop.Question { return wholeSum(2, 99) }},
		{"sum-3", func() *prop.Question { return wholeSum(3, 999) }},
		{"addition-250", func() *prop.Question { return addition(250, 4) }},
		{"grid-5", func() *prop.Question { return grid(5, 5, false) }},
		{"grid-10", func() *prop.Question { return grid(10, 10, false) }},
		{"mesh-4", func() *prop.Question { return grid(4, 4, true) }},
		{"mesh-6", func() *prop.Question { return grid(6, 6, true) }},
		{"ring-12", func() *prop.Question { return ring(12) }},
		{"ring-50", func() *prop.Question { return ring(50) }},
		{"clique-5", func() *prop.Question { return clique(5) }},
		{"clique-8", func() *prop.Question { return clique(8) }},
		{"pedigree-127", func() *prop.Question { return pedigree(127) }},
		{"society-14", func() *prop.Question { return society(14, 3) }},
		{"network-60", func() *prop.Question { return network(60, 3, 8, false, 1) }},
		{"markov-2000", func() *prop.Question { return network(2000, 5, 1, false, 1) }},
		{"game-12", func() *prop.Question { return game(12, 2) }},
		{"doubling-6", func() *prop.Question { return doubling(6) }},
	} {
		b.Run(family.name, func(b *testing.B) { benchmark(b, family.make()) })
		b.Run(family.name+"-shuffled", func(b *testing.B) { benchmark(b, shuffled(family.make())) })
	}
}

func benchmark(b *testing.B, question *prop.Question) {
	run := newRun(b, 1500<<20)
	var c *Circuit
	var report Report
	for b.Loop() {
		var err error
		c, report, err = Compile(run, question)
		require.NoError(b, err)
	}
	b.ReportMetric(float64(len(c.Children)), "edges")
	b.ReportMetric(float64(report.ProofSteps), "steps")
	b.ReportMetric(float64(report.Certifying)/float64(report.Compiling), "certifying/compiling")
	b.ReportMetric(float64(run.Budget.Peak()>>20), "MB")
	b.ReportMetric(1, "by-"+report.Method[:4])
}
