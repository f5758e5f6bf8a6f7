// Package devicetest holds the seeded tests that every device must pass. Their
// expected values come from slow, obvious code that shares nothing with any device.
package devicetest

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

// NewRun starts a run that ends with the test, and must by then have released all it charged.
func NewRun(t testing.TB, threads int) *core.Run {
	run := core.NewRun(t.Context(), core.NewBudget(0), threads)
	t.Cleanup(func() {
		assert.Zero(t, run.Budget.Used(), "bytes left charged")
		run.End()
	})
	return run
}

// stoppedRun returns a run that was cancelled.
func stoppedRun(t *testing.T) *core.Run {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	run := core.NewRun(ctx, core.NewBudget(0), 2)
	t.Cleanup(run.End)
	return run
}

// poorRun returns a run with a budget of a kilobyte.
func poorRun(t *testing.T) *core.Run {
	run := core.NewRun(t.Context(), core.NewBudget(1<<10), 2)
	t.Cleanup(run.End)
	return run
}

func requireCode(t *testing.T, want core.Code, err error) {
	t.Helper()
	require.Error(t, err)
	require.Equal(t, want, core.AsError(err).Code, "%v", err)
}
