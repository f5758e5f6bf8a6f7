package tables

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"pyxlog/gosrc/internal/core"
)

func BenchmarkText(b *testing.B) {
	const rows = 500_000
	for _, c := range []struct{ name, columns, format string }{
		{"integers", "u32 u32", "%d,%d\n"},
		{"gzip", "u32 u32", "%d\t%d\n"},
		{"symbols", "symbol symbol", "\"node %d\",kind_%d\n"},
		{"floats", "u32 f64", "%d,0.%d\n"},
	} {
		var text strings.Builder
		for range rows {
			fmt.Fprintf(&text, c.format, rand.IntN(rows/10), rand.IntN(rows/100))
		}
		data := []byte(text.String())
		if c.name == "gzip" {
			data = []byte(gzipped(text.String()))
		}
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(int64(text.Len()))
			for b.Loop() {
				run := core.NewRun(context.Background(), core.NewBudget(0), 1)
				Load(run, 1, func(int) (Source, Schema) {
					return File{data: gunzip(run, "", data)}.Source(run, NoHeader), schemaOf(c.columns)
				})
			}
		})
	}
}
