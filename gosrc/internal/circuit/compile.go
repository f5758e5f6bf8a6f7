package circuit

import (
	"time"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// Report says what a compilation did.
type Report struct {
	Method             string
	Variables, Clauses int // of the source formula
	ProofSteps         int64
	Compiling          time.Duration // the formula, the search, smoothing and levels
	Certifying         time.Duration // making the proof and checking it
}

// Compile returns the certified circuit of a question. If what is given cannot hold,
// the circuit's value is 0. It returns what it charged to run.
func Compile(run *core.Run, question *prop.Question) (*Circuit, Report, error) {
	return nil, Report{}, core.Errorf(core.Internal, "not built")
}
