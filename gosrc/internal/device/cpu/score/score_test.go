package score

import (
	"testing"

	"pyxlog/gosrc/internal/induce/exact/exacttest"
)

func TestAgainstLoops(t *testing.T) { exacttest.Scorer(t, Scorer{}, 40) }
