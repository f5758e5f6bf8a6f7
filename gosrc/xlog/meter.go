package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
)

// Deferred may be the Values of an input's Column. It returns the slice, and so can make a copy
// under the budget and the time limit of the call that reads it.
type Deferred func(Meter) any

// Meter bounds work that is done for a call. Either method may panic, which ends the call with its error.
type Meter interface {
	Charge(bytes int64) // before they are allocated
	Poll()              // every few milliseconds
}

// Stopped returns the error of a call whose context has ended.
func Stopped(ctx context.Context) *Error { return core.Stopped(ctx) }
