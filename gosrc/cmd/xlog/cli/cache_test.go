package cli

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestASecondRunReadsItsCircuitFromTheCache(t *testing.T) {
	folder := t.TempDir()
	for _, cached := range []bool{false, true} {
		status, output := commandLineOutput("0.5::a. 0.5::b. c :- a, b. query(c).", "prob", "-", "--cache-dir", folder, "--stats")
		require.Zero(t, status, output)
		require.Contains(t, output, "0.25")
		require.Equal(t, cached, strings.Contains(output, "read from the cache"), output)
	}
}
