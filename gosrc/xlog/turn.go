package xlog

import (
	"context"

	"pyxlog/gosrc/internal/core"
)

// turn is a lock whose waiters can be cancelled. It holds a token while it is taken.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

// take waits for the turn, and returns what gives it back. It throws if the context ends first.
func (t turn) take(ctx context.Context) (leave func()) {
	select {
	case t <- struct{}{}:
	case <-ctx.Done():
		core.Throw(core.Errorf(core.Cancelled, "the call was interrupted while it waited for another to end"))
	}
	return func() { <-t }
}
