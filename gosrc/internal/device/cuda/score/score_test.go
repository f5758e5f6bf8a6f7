package score

import (
	"testing"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/cudatest"
	"pyxlog/gosrc/internal/induce/exact"
	"pyxlog/gosrc/internal/induce/exact/exacttest"
)

func TestAgainstLoops(t *testing.T) { exacttest.Scorer(t, Scorer{cudatest.Open(t)}, 24) }

func TestFailuresLeakNothing(t *testing.T) {
	scorer := Scorer{cudatest.Emulated(t)}
	problem, _ := exacttest.Random(1)
	cudatest.FailEach(t, func(run *core.Run) error {
		_, err := exact.Induce(run, scorer, problem)
		return err
	})
}
