package main

// #include "xlog.h"
import "C"

import (
	"slices"

	"pyxlog/gosrc/xlog"
)

//export xlog_program_networks
func xlog_program_networks(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) {
		return map[string]any{"networks": r.program(j).Networks(), "embeddings": r.program(j).Embeddings()}, nil
	})
}

// networkRequest asks the caller to run a network.
type networkRequest struct {
	Network string   `json:"network"`
	Labels  int      `json:"labels"`
	Inputs  exported `json:"inputs"` // a row of keys for each row of the output

	FormOf  *exported        `json:"form_of,omitempty"` // unless all keys index the network's own source
	Forms   []xlog.InputForm `json:"forms,omitempty"`
	Symbols []string         `json:"symbols,omitempty"`
}

func (j *job) networkRequests(requests []xlog.NetworkRequest) []networkRequest {
	described := make([]networkRequest, len(requests))
	for i, r := range requests {
		described[i] = networkRequest{Network: r.Network, Labels: r.Labels, Inputs: j.export(slices.Clone(r.Inputs), r.Rows, r.Arity)}
		if each := &described[i]; r.FormOf != nil {
			each.FormOf, each.Forms, each.Symbols = new(j.export(slices.Clone(r.FormOf), r.Rows, r.Arity)), r.Forms, r.Symbols
		}
	}
	return described
}

// networkOutputs is the caller's answer to network requests, in their order.
type networkOutputs struct {
	Outputs []struct {
		Values   *buffer `json:"values"`
		Log      bool    `json:"log"`
		Gradient *buffer `json:"gradient"`
	} `json:"outputs"`
}

func (j *job) weights(given networkOutputs) []xlog.Weights {
	weights := make([]xlog.Weights, len(given.Outputs))
	for i, output := range given.Outputs {
		weights[i] = xlog.Weights{Values: j.vector(output.Values), Log: output.Log, Gradient: j.vector(output.Gradient)}
	}
	return weights
}

// askNetworks has the caller run networks in the middle of a call.
func (j *job) askNetworks(requests []xlog.NetworkRequest) (weights []xlog.Weights, err error) {
	defer catch(&err)
	var answer networkOutputs
	check(j.ask(j.networkRequests(requests), &answer))
	return j.weights(answer), nil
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

func (j *job) prepared(batch *xlog.Batch) preparedBatch {
	j.warn(batch.Warnings)
	return preparedBatch{j.keep(batch), batch.Lanes, j.networkRequests(batch.Requests)}
}

//export xlog_batch_prepare
func xlog_batch_prepare(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r prepareRequest) (any, error) {
		batch, err := r.program(j).Prepare(j, r.Goals)
		if err != nil {
			return nil, err
		}
		return j.prepared(batch), nil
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
		batch := object[*xlog.Batch](j, r.Batch)
		return nil, batch.Evaluate(j, j.weights(r.networkOutputs), j.vector(r.LogValues), j.vector(r.Seeds))
	})
}
