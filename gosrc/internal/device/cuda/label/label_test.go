package label

import (
	"testing"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/joint"
	"pyxlog/gosrc/internal/joint/jointtest"
)

func TestAgainstEnumeration(t *testing.T) { jointtest.Labeller(t, Labeller{cudatest.Open(t)}, 150) }

func TestFailuresLeakNothing(t *testing.T) {
	labeller := Labeller{cudatest.Emulated(t)}
	problem := joint.Problem{Labels: 2, Scores: make([]float64, 4), Tables: []joint.Table{{Arity: 2, Scopes: []int64{0, 1}, Allowed: []int64{0, 1}}}}
	cudatest.FailEach(t, func(run *core.Run) error {
		_, err := joint.Solve(run, labeller, problem)
		return err
	})
}
