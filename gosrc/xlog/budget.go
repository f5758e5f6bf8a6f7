package xlog

import (
	"math"
	"strings"

	"pyxlog/gosrc/internal/core"
)

// newBudget returns the budget that a caller asked for, or for 0 the default. On the CPU it is at most what
// the process may use, since past that a job would not fail but end the process. A GPU has memory of its own.
func newBudget(megabytes int64, device string) *core.Budget {
	limit := min(max(megabytes, 0), math.MaxInt64>>20) << 20
	if !strings.HasPrefix(device, "cuda") {
		limit = min(limit, core.ProcessMemory())
	}
	return core.NewBudget(limit)
}
