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
	Inputs  []int64 // distinct rows of Arity keys
	Rows    int

	// FormOf has for each key its place in Forms. It is nil if they are all integers that
	// index the network's own tensor source.
	FormOf  []int32
	Forms   []InputForm
	Symbols []string
}

// InputForm says how a key is to be read.
type InputForm struct {
	Table  string `json:"table"`  // the embedding or tensor source to look in; empty for the network's own
	Symbol bool   `json:"symbol"` // the key is the place of a symbol in Symbols
}

// input is what a ground choice puts in one input place of its network: a key, or table(key).
type input struct {
	table    string
	key      core.Value // an i64 or a symbol
	symbol   bool
	numbered bool // the key stands for one of the goal's
}

// requests gathers the distinct inputs of each network.
type requests struct {
	pool *core.Pool
	list []NetworkRequest
	seen []seenInputs // by request
	row  []core.Value // scratch
}

type seenInputs struct{ rows, symbols core.RowSet }

// outputRow is a row of the output for one request.
type outputRow struct {
	request int
	row     int32
}

// add asks for a network's output on some inputs.
func (r *requests) add(network *logic.NetworkCall, inputs []input) outputRow {
	i := slices.IndexFunc(r.list, func(each NetworkRequest) bool { return each.Network == network.Name })
	if i < 0 {
		i = len(r.list)
		r.list = append(r.list, NetworkRequest{Network: network.Name, Arity: len(network.Inputs), Labels: len(network.Labels), Forms: []InputForm{{}}})
		r.seen = append(r.seen, seenInputs{})
	}
	request, seen := &r.list[i], &r.seen[i]
	r.row = r.row[:0]
	for _, in := range inputs {
		if in.symbol {
			number, added := seen.symbols.Add([]core.Value{in.key})
			if added {
				request.Symbols = append(request.Symbols, r.pool.Text(in.key))
			}
			in.key = core.Value(number)
		}
		r.row = append(r.row, in.key, core.Value(request.form(InputForm{in.table, in.symbol})))
	}
	row, added := seen.rows.Add(r.row)
	if added {
		request.Rows++
		for k := 0; k < len(r.row); k += 2 {
			request.addKey(int64(r.row[k]), int32(r.row[k+1]))
		}
	}
	return outputRow{i, row}
}

func (r *NetworkRequest) form(form InputForm) int {
	if place := slices.Index(r.Forms, form); place >= 0 {
		return place
	}
	r.Forms = append(r.Forms, form)
	return len(r.Forms) - 1
}

func (r *NetworkRequest) addKey(key int64, form int32) {
	if form != 0 && r.FormOf == nil {
		r.FormOf = make([]int32, len(r.Inputs))
	}
	if r.Inputs = append(r.Inputs, key); r.FormOf != nil {
		r.FormOf = append(r.FormOf, form)
	}
}

// networkInputs returns what a ground choice feeds to its network.
func (e *Engine) networkInputs(origin *ground.Origin) []input {
	pool := e.program.Pool
	inputs := make([]input, len(origin.Clause.Network.Inputs))
	for i, term := range ground.NetworkInput(pool, origin.Clause, origin.Solution) {
		key := term
		if pool.Kind(term) == core.CompoundTerm && len(pool.Args(term)) == 1 && pool.Text(pool.Functor(term)) != "" {
			inputs[i].table, key = pool.Text(pool.Functor(term)), pool.Args(term)[0]
		}
		t, v, _ := pool.Scalar(key)
		if t != core.I64 && t != core.Symbol {
			core.Throw(core.Errorf(core.Input, "network %s is given %s, which is no index", origin.Clause.Network.Name, pool.Format(core.Term, term)).
				At(origin.Clause.Pos).Fix("put in a network's input place an integer or a symbol, which is looked up in its tensor source, or an embedding; " +
				"to name the source, write train(0)"))
		}
		inputs[i].key, inputs[i].symbol = v, t == core.Symbol
	}
	return inputs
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
