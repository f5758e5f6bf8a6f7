package label

import (
	"testing"

	"pyxlog/gosrc/internal/joint/jointtest"
)

func TestAgainstEnumeration(t *testing.T) { jointtest.Labeller(t, Labeller{}, 400) }
