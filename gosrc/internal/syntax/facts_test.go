package syntax

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

func TestFactsReadTheSameInARowAsApart(t *testing.T) {
	arguments := []string{"1", "2.5", "-3", "name", `"a b"`, `""`, "true", "not", "18446744073709551615", "f(1)", "X", "1 + 2"}
	cells := func(between string) (texts []string) {
		var source strings.Builder
		for i, a := range arguments {
			for _, b := range arguments {
				fmt.Fprintf(&source, "p(%s, n%d, %s).%s", a, i, b, between)
			}
		}
		run, pool := core.NewRun(context.Background(), core.NewBudget(0), 1), core.NewPool()
		defer run.End()
		file, errs := Parse(run, pool, &core.Source{Text: source.String() + "p(a, b, c). p(d, e, f)."}, XLOG)
		require.Empty(t, errs)
		for _, cell := range file.Facts[0].Cells {
			texts = append(texts, fmt.Sprint(cell.kind, cell.Offset, pool.Format(cell.Literal().Type(), cell.bits)))
		}
		return texts
	}
	apart := cells(" q(0). ")
	assert.Len(t, apart, 3*(9*9+2))
	assert.Equal(t, apart, cells("       "))
}
