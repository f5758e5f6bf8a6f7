package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

type explainRequest struct {
	onProgram
	Inputs []input `json:"inputs"`
}

type explainReply struct {
	*xlog.Explanation
	Text string `json:"text"`
}

//export xlog_program_is_probabilistic
func xlog_program_is_probabilistic(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) { return r.program(j).IsProbabilistic(), nil })
}

//export xlog_program_explain
func xlog_program_explain(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r explainRequest) (any, error) {
		explanation, err := r.program(j).Explain(j, j.inputs(r.Inputs))
		check(err)
		j.warn(explanation.Warnings)
		return explainReply{explanation, explanation.String()}, nil
	})
}

type whyRequest struct {
	explainRequest
	Atom string `json:"atom"`
}

//export xlog_program_why
func xlog_program_why(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r whyRequest) (any, error) {
		proof, warnings, err := r.program(j).Why(j, j.inputs(r.Inputs), r.Atom)
		j.warn(warnings)
		return proofReply(proof), err
	})
}

func proofReply(proof xlog.Proof) any { return map[string]any{"lines": proof, "text": proof.String()} }
