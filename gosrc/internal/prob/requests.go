package prob

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
)

// NetworkRequest asks for one call of a network.
type NetworkRequest struct {
	Network string
	Arity   int
	Labels  int
	Inputs  []int64 // distinct rows of Arity indexes into the tensor source
	Rows    int
}

// requests gathers the distinct inputs of each network.
type requests struct {
	list   []NetworkRequest
	inputs []core.RowSet // by request
}

// outputRow is a row of the output for one request.
type outputRow struct {
	request int
	row     int32
}

// add asks for a network's output on an input, which is a row of i64.
func (r *requests) add(network *logic.NetworkCall, input []core.Value) outputRow {
	i := slices.IndexFunc(r.list, func(each NetworkRequest) bool { return each.Network == network.Name })
	if i < 0 {
		i = len(r.list)
		r.list = append(r.list, NetworkRequest{Network: network.Name, Arity: len(network.Inputs), Labels: len(network.Labels)})
		r.inputs = append(r.inputs, core.RowSet{})
	}
	row, added := r.inputs[i].Add(input)
	if added {
		r.list[i].Rows++
		for _, index := range input {
			r.list[i].Inputs = append(r.list[i].Inputs, int64(index))
		}
	}
	return outputRow{i, row}
}

// networkInput returns the indexes that a ground choice feeds to its network, as i64.
func (e *Engine) networkInput(origin *ground.Origin) []core.Value {
	pool := e.program.Pool
	input := ground.NetworkInput(pool, origin.Clause, origin.Solution)
	for i, term := range input {
		var ok bool
		if input[i], ok = pool.Unbox(core.I64, term); !ok {
			core.Throw(core.Errorf(core.Input, "network %s is given %s, which is no index", origin.Clause.Network.Name, pool.Format(core.Term, term)).
				At(origin.Clause.Pos).Fix("put an integer in a network's input place: it indexes the tensor source"))
		}
	}
	return input
}

func checkOutputs(requests []NetworkRequest, outputs []device.Source) error {
	if len(outputs) != len(requests) {
		return core.Errorf(core.Input, "%d network outputs were given for %d requests", len(outputs), len(requests))
	}
	for i, request := range requests {
		values, gradient := outputs[i].Values.Len(), outputs[i].Gradient.Len()
		if values != request.Rows*request.Labels || gradient != 0 && gradient != values {
			return core.Errorf(core.Input, "network %s gave %d numbers for %d inputs with %d labels each",
				request.Network, values, request.Rows, request.Labels).Fix("return one row for each input, and one column for each label")
		}
	}
	return nil
}
