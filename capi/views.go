package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

//export xlog_program_world_views
func xlog_program_world_views(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r runRequest) (any, error) {
		listing, err := r.program(j).WorldViews(j, xlog.RunOptions{Inputs: j.inputs(r.Inputs), Limit: r.Limit})
		if err != nil {
			return nil, err
		}
		j.warn(listing.Warnings)
		return j.keep(listing), nil
	})
}

type viewsRequest struct {
	Views handle `json:"views"`
}

//export xlog_world_views_next
func xlog_world_views_next(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r viewsRequest) (any, error) {
		view, err := object[*xlog.WorldViews](j, r.Views).Next(j)
		if view == nil {
			return nil, err
		}
		return j.result(view, err)
	})
}

type evidenceRequest struct {
	onProgram
	Target handle  `json:"target"`
	Inputs []input `json:"inputs"`
	View   int     `json:"view"`
}

//export xlog_program_evidence_for
func xlog_program_evidence_for(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r evidenceRequest) (any, error) {
		return r.program(j).EvidenceFor(j, object[*xlog.Program](j, r.Target), j.inputs(r.Inputs), r.View)
	})
}
