package device

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// NoValue is the warning for a rule whose arithmetic had no value.
func NoValue(rule *logic.Rule) *core.Error {
	return core.Errorf(core.Arithmetic,
		"some instances of this rule did not fire: their arithmetic has no value (overflow, division by zero or a cast out of range)").
		At(rule.Pos).Fix("guard it with a comparison, or use a wider type")
}

// Unending is the error, without a position, for a head that had new rows past the program's last round.
func Unending(program *logic.Program, head logic.PredID) *core.Error {
	return core.Errorf(core.ConvergenceFailure, "%s still had new rows after %d rounds", program.Preds[head], program.Settings.MaxIterations).
		Fix("bound the recursion with a comparison, or raise the limit with #pragma max_iterations")
}
