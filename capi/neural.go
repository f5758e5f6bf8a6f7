package main

// #include "xlog.h"
import "C"

import (
	"slices"

	"pyxlog/gosrc/xlog"
)

//export xlog_program_networks
func xlog_program_networks(call *C.xlog_call) C.xlog_status {
	return serve(call, func(_ *job, r onProgram) (any, error) { return r.program().Networks(), nil })
}

// networkRequest asks the caller to run a network.
type networkRequest struct {
	Network string   `json:"network"`
	Labels  int      `json:"labels"`
	Inputs  exported `json:"inputs"` // a row of indexes for each row of the output
}

func (j *job) networkRequests(requests []xlog.NetworkRequest) []networkRequest {
	described := make([]networkRequest, len(requests))
	for i, r := range requests {
		inputs := j.export(slices.Clone(r.Inputs), requestedRows(r), r.Arity)
		described[i] = networkRequest{r.Network, r.Labels, inputs}
	}
	return described
}

func requestedRows(r xlog.NetworkRequest) int {
	if r.Arity == 0 {
		return 1
	}
	return len(r.Inputs) / r.Arity
}

// networkOutputs is the caller's answer to network requests, in their order.
type networkOutputs struct {
	Outputs []struct {
		Values   *buffer `json:"values"`
		Log      bool    `json:"log"`
		Gradient *buffer `json:"gradient"`
	} `json:"outputs"`
}

func (j *job) weights(requests []xlog.NetworkRequest, given networkOutputs) []xlog.Weights {
	if len(given.Outputs) != len(requests) {
		check(inputError("%d networks were requested, and there are %d outputs", len(requests), len(given.Outputs)))
	}
	weights := make([]xlog.Weights, len(requests))
	for i, output := range given.Outputs {
		w := xlog.Weights{Values: j.vector(output.Values), Log: output.Log, Gradient: j.vector(output.Gradient)}
		want := requestedRows(requests[i]) * requests[i].Labels
		if w.Values.Len() != want || output.Gradient != nil && w.Gradient.Len() != want {
			check(inputError("the output of network %s and its gradient must each have %d numbers", requests[i].Network, want))
		}
		weights[i] = w
	}
	return weights
}

// askNetworks has the caller run networks in the middle of a call.
func (j *job) askNetworks(requests []xlog.NetworkRequest) (weights []xlog.Weights, err error) {
	defer catch(&err)
	var answer networkOutputs
	check(j.ask(j.networkRequests(requests), &answer))
	return j.weights(requests, answer), nil
}

type prepareRequest struct {
	onProgram
	Goals []string `json:"goals"`
}

type preparedBatch struct {
	Batch    kept             `json:"batch"`
	Lanes    int              `json:"lanes"`
	Requests []networkRequest `json:"requests"`
}

//export xlog_batch_prepare
func xlog_batch_prepare(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r prepareRequest) (any, error) {
		batch, err := r.program().Prepare(j, r.Goals)
		if err != nil {
			return nil, err
		}
		j.warn(batch.Warnings)
		return preparedBatch{j.keep(batch), batch.Lanes, j.networkRequests(batch.Requests)}, nil
	})
}

type evaluateBatchRequest struct {
	networkOutputs
	Batch     handle  `json:"batch"`
	LogValues *buffer `json:"log_values"` // is filled in
	Seeds     *buffer `json:"seeds"`      // if given, the outputs' gradients are filled in too
}

//export xlog_batch_evaluate
func xlog_batch_evaluate(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r evaluateBatchRequest) (any, error) {
		batch := object[*xlog.Batch](r.Batch)
		logValues, seeds := j.vector(r.LogValues), j.vector(r.Seeds)
		if logValues.Len() != batch.Lanes || r.Seeds != nil && seeds.Len() != batch.Lanes {
			return nil, inputError("log_values and seeds must each have %d numbers", batch.Lanes)
		}
		return nil, batch.Evaluate(j, j.weights(batch.Requests, r.networkOutputs), logValues, seeds)
	})
}
