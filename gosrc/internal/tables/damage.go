package tables

import (
	"strings"

	"pyxlog/gosrc/internal/core"
)

func damaged(name, format string, cause any) *core.Error {
	return core.Errorf(core.Input, "%s is not a whole, valid %s file: %v", name, format, cause).Fix("copy or write it again")
}

// need panics, for blameFile, unless a binary file is as its format says.
func need(holds bool, otherwise any) {
	if !holds {
		panic(otherwise)
	}
}

// blameFile, when deferred, reports any panic but a diagnostic as damage to a binary
// file. Decoders can therefore leave bounds to Go, and need check only sizes and loops.
func blameFile(name, format string) {
	cause := recover()
	if cause == nil {
		return
	}
	var err error
	func() {
		defer core.Catch(&err)
		panic(cause)
	}()
	if failure := core.AsError(err); failure.Code == core.Internal {
		reason, _, _ := strings.Cut(failure.Message, "\n")
		if strings.Contains(reason, "runtime error") {
			reason = "its parts do not agree"
		}
		err = damaged(name, format, reason)
	}
	core.Throw(err)
}
