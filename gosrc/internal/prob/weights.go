package prob

import (
	"math"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
)

// Networks runs networks, and returns one host vector for each request.
type Networks func(requests []NetworkRequest) ([]device.Source, error)

// weights returns the weight of every outcome of a problem, as things stand.
func (e *Engine) weights(p *problem, networks Networks) []float64 {
	weights := make([]float64, p.slots())
	adjusted := e.adjusted.Load()
	wanted := requests{pool: e.program.Pool}
	rows := map[int]outputRow{} // by choice
	for i := range p.Origins {
		origin := &p.Origins[i]
		if !isNeural(origin) {
			adjusted.fill(weights[p.offsets[i]:p.offsets[i+1]], origin)
			continue
		}
		if networks == nil {
			core.Throw(core.Errorf(core.Unsupported, "the answer needs the network %s", origin.Clause.Network.Name).
				At(origin.Clause.Pos).Fix("run the program from Python, and call register_network and evaluate"))
		}
		rows[i] = wanted.add(origin.Clause.Network, e.networkInputs(origin))
	}
	if len(rows) == 0 {
		return weights
	}
	outputs := core.Must(networks(wanted.list))
	core.Check(checkOutputs(wanted.list, outputs))
	for i, row := range rows {
		readOutput(weights[p.offsets[i]:p.offsets[i+1]], wanted.list[row.request], outputs[row.request], row)
	}
	return weights
}

func isNeural(origin *ground.Origin) bool {
	return origin.Clause != nil && origin.Clause.Network != nil
}

// readOutput copies one row of a network's output, and scales away its rounding.
func readOutput(weights []float64, request NetworkRequest, output device.Source, row outputRow) {
	if output.Values.Address != 0 {
		core.Throw(core.Errorf(core.Input, "the output of network %s must be in host memory here", request.Network))
	}
	for label := range request.Labels {
		if place := int(row.row)*request.Labels + label; output.Values.F32 != nil {
			weights[label] = float64(output.Values.F32[place])
		} else {
			weights[label] = output.Values.F64[place]
		}
		if output.Log {
			weights[label] = math.Exp(weights[label])
		}
	}
	if request.Labels == 1 {
		weights[1] = max(1-weights[0], 0)
	}
	sum := normalise(weights)
	for _, each := range weights {
		if !(each >= 0 && sum > 0) {
			core.Throw(core.Errorf(core.Input, "a row of the output of network %s is no distribution", request.Network).
				Fix("return probabilities or log-probabilities"))
		}
	}
}
