package main

// #include "xlog.h"
import "C"

//export xlog_program_learnables
func xlog_program_learnables(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) { return r.program(j).Learnables() })
}

type learnedRequest struct {
	onProgram
	Probabilities *buffer `json:"probabilities"` // float64
}

//export xlog_program_set_learned
func xlog_program_set_learned(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r learnedRequest) (any, error) {
		return nil, r.program(j).SetLearned(j.vector(r.Probabilities).F64)
	})
}

type observeRequest struct {
	onProgram
	Atoms    []string  `json:"atoms"`
	Examples [][]int32 `json:"examples"`
}

type observedBatch struct {
	preparedBatch
	Counts exported `json:"counts"`
	First  exported `json:"first"`
}

//export xlog_batch_observe
func xlog_batch_observe(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r observeRequest) (any, error) {
		examples, err := r.program(j).Observe(j, r.Atoms, r.Examples)
		if err != nil {
			return nil, err
		}
		return observedBatch{j.prepared(&examples.Batch), j.export(examples.Counts), j.export(examples.First)}, nil
	})
}
