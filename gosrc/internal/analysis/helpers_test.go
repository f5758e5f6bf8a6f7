package analysis

import (
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

func newRun(t testing.TB) *core.Run {
	run := core.NewRun(t.Context(), core.NewBudget(1<<30), 1)
	t.Cleanup(run.End)
	return run
}

func mustCheck(t testing.TB, source string) *logic.Program {
	t.Helper()
	program, err := Check(newRun(t), []byte(source), Options{})
	require.NoError(t, err)
	return program
}
