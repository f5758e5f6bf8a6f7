// Package analysis turns source text into a checked program.
package analysis

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Options says how to read a program.
type Options struct {
	Name        string // the file's path, for diagnostics and for finding modules
	Dialect     string // "xlog" or "problog"; if empty, Name's extension decides
	ModulePaths []string
	// Inputs names the relations whose rows will come from outside. It is asked about
	// a predicate that has no declaration, and returns its column types, or false.
	Inputs func(name string, arity int) ([]core.Type, bool)
}

// Check parses and checks a program. Warnings go to run.
func Check(run *core.Run, source []byte, options Options) (*logic.Program, error) {
	return nil, core.Errorf(core.Internal, "not built")
}

// ParseGoal reads "atom, not atom, ..." against a checked program. A final period is optional.
func ParseGoal(program *logic.Program, text string) ([]*logic.Observation, error) {
	return nil, core.Errorf(core.Internal, "not built")
}
