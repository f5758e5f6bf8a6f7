package main

// #include "xlog.h"
import "C"

import (
	"encoding/json"
	"strconv"

	"pyxlog/gosrc/xlog"
)

type axes struct {
	Predicate string        `json:"predicate"`
	Values    [][]axisValue `json:"values"`
	Exclusive bool          `json:"exclusive"`
}

// axisValue is a JSON value in which an integer stays one.
type axisValue struct{ value any }

func (v *axisValue) UnmarshalJSON(text []byte) (err error) {
	if v.value, err = strconv.ParseInt(string(text), 10, 64); err == nil {
		return nil
	}
	return json.Unmarshal(text, &v.value)
}

func publicAxes(list []axes) []xlog.Axes {
	public := make([]xlog.Axes, len(list))
	for i, each := range list {
		public[i] = xlog.Axes{Predicate: each.Predicate, Exclusive: each.Exclusive, Values: make([][]any, len(each.Values))}
		for k, axis := range each.Values {
			for _, item := range axis {
				public[i].Values[k] = append(public[i].Values[k], item.value)
			}
		}
	}
	return public
}

type compileLayerRequest struct {
	onProgram
	In  []axes `json:"inputs"`
	Out []axes `json:"outputs"`
}

//export xlog_layer_compile
func xlog_layer_compile(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r compileLayerRequest) (any, error) {
		layer, err := r.program(j).Layer(j, publicAxes(r.In), publicAxes(r.Out))
		if err != nil {
			return nil, err
		}
		j.warn(layer.Warnings)
		return map[string]any{"layer": j.keep(layer), "width": layer.Width, "conditioned": layer.Conditioned}, nil
	})
}

type evaluateLayerRequest struct {
	networkOutputs
	Layer       handle  `json:"layer"`
	Samples     int     `json:"samples"`
	LogValues   *buffer `json:"log_values"` // is filled in
	Seeds       *buffer `json:"seeds"`      // if given, the gradients are filled in too
	LogDivisors *buffer `json:"log_divisors"`
}

//export xlog_layer_evaluate
func xlog_layer_evaluate(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r evaluateLayerRequest) (any, error) {
		return nil, object[*xlog.Layer](j, r.Layer).
			Evaluate(j, r.Samples, j.weights(r.networkOutputs), j.vector(r.LogValues), j.vector(r.Seeds), j.vector(r.LogDivisors))
	})
}
