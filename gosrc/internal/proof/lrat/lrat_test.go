package lrat

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

// square returns a checker with all four clauses over two variables, one with a repeated literal.
func square(t *testing.T) *Checker {
	run := core.NewRun(context.Background(), core.NewBudget(1<<20), 1)
	t.Cleanup(run.End)
	c := New(run)
	for i, clause := range [][]int32{{1, 2, 2}, {1, -2}, {-1, 2}, {-1, -2}} {
		require.NoError(t, c.Premise(ID(i+1), clause))
	}
	return c
}

func TestRefutation(t *testing.T) {
	c := square(t)
	require.NoError(t, c.Derive(5, []int32{1}, []ID{1, 2}))
	assert.NoError(t, c.Refutes(5, []int32{2, -1}))
	require.NoError(t, c.Delete(1))
	require.NoError(t, c.Derive(9, nil, []ID{5, 3, 4}))
	assert.NoError(t, c.Refutes(9, nil))
}

func TestBadStepsAreRefused(t *testing.T) {
	for name, step := range map[string]func(*Checker) error{
		"no hints":         func(c *Checker) error { return c.Derive(5, []int32{1}, nil) },
		"no conflict":      func(c *Checker) error { return c.Derive(5, []int32{1}, []ID{1}) },
		"not unit":         func(c *Checker) error { return c.Derive(5, nil, []ID{1, 2, 3, 4}) },
		"satisfied hints":  func(c *Checker) error { return c.Derive(5, []int32{1, 2}, []ID{2, 3, 4}) },
		"its own hint":     func(c *Checker) error { return c.Derive(5, nil, []ID{5}) },
		"negative hint":    func(c *Checker) error { return c.Derive(5, []int32{1}, []ID{-1, 2}) },
		"number reused":    func(c *Checker) error { return c.Derive(4, []int32{1}, []ID{1, 2}) },
		"literal 0":        func(c *Checker) error { return c.Premise(5, []int32{0}) },
		"deleted hint":     func(c *Checker) error { _ = c.Delete(2); return c.Derive(5, []int32{1}, []ID{1, 2}) },
		"deleted twice":    func(c *Checker) error { _ = c.Delete(2); return c.Delete(2) },
		"refused step":     func(c *Checker) error { _ = c.Derive(5, nil, nil); return c.Refutes(5, nil) },
		"stale assignment": func(c *Checker) error { _ = c.Derive(5, []int32{1, 2}, nil); return c.Derive(6, nil, []ID{1}) },
		"not empty":        func(c *Checker) error { return c.Refutes(1, nil) },
		"wrong core":       func(c *Checker) error { return c.Refutes(1, []int32{-1, 2}) },
	} {
		if err := step(square(t)); assert.Error(t, err, name) {
			assert.Equal(t, core.VerificationFailed, core.AsError(err).Code, name)
		}
	}
}

func TestDeletionBoundsMemory(t *testing.T) {
	c := square(t)
	for id := ID(5); id < 100_000; id++ {
		require.NoError(t, c.Derive(id, []int32{1}, []ID{1, 2}))
		require.NoError(t, c.Delete(id))
	}
	assert.EqualValues(t, chargeStep, c.run.Budget.Peak())
}
