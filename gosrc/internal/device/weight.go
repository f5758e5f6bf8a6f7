package device

import "pyxlog/gosrc/internal/core"

// BadWeight is the error for a value that is no weight, or no logarithm of one.
func BadWeight(value float64, log bool) *core.Error {
	if log {
		return core.Errorf(core.Probability, "%v is not the logarithm of a probability", value).
			Fix("check the network or tensor that gave it")
	}
	return core.Errorf(core.Probability, "%v is not a probability", value).
		Fix("check the network or tensor that gave it")
}
