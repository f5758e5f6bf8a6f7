package core

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestSymbolsAreSortedAsTheirTexts(t *testing.T) {
	for seed := range uint64(200) {
		random, pool, run := rand.New(rand.NewPCG(seed, 0)), NewPool(), NewRun(context.Background(), NewBudget(0), 1)
		var texts []string
		var symbols []Value
		for range random.IntN(1000) {
			text := strings.Repeat("a", random.IntN(25))
			for range random.IntN(4) {
				text += []string{"\x00", "a", "b", "é"}[random.IntN(4)]
			}
			texts, symbols = append(texts, text), append(symbols, pool.Symbol(text))
		}
		slices.Sort(texts)
		SortValues(run, pool, Symbol, symbols, func(v Value) Value { return v })
		for i, symbol := range symbols {
			require.Equal(t, texts[i], pool.Text(symbol), "seed %d", seed)
		}
		require.Zero(t, run.Charged())
		run.End()
	}
}
