package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

// onProgram is the part of a request that names a program.
type onProgram struct {
	Program handle `json:"program"`
}

func (r onProgram) program(j *job) *xlog.Program { return object[*xlog.Program](j, r.Program) }

type compileRequest struct {
	xlog.Options
	Source  buffer  `json:"source"`
	Samples []input `json:"inputs"` // for the types of undeclared relations
}

//export xlog_program_compile
func xlog_program_compile(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r compileRequest) (any, error) {
		r.Progress, r.Inputs, r.DeviceResults = reportProgress, j.inputs(r.Samples), true
		program, err := xlog.Compile(j, append([]byte(nil), j.bytes(r.Source)...), r.Options)
		if err != nil {
			return nil, err
		}
		j.warn(program.Warnings())
		return j.keep(program), nil
	})
}

//export xlog_program_counters
func xlog_program_counters(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) { return r.program(j).Counters(), nil })
}
