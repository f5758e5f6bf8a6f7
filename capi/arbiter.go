package main

// #include "xlog.h"
import "C"

import "pyxlog/gosrc/xlog"

type arbitrateRequest struct {
	Candidates []xlog.RuleCandidate `json:"candidates"`
	Gates      xlog.RuleGates       `json:"gates"`
}

// xlog_arbitrate gives the verdict on rules that have held-out scores.
//
//export xlog_arbitrate
func xlog_arbitrate(call *C.xlog_call) C.xlog_status {
	return serve(call, func(_ *job, r arbitrateRequest) (any, error) {
		return xlog.Arbitrate(r.Candidates, r.Gates), nil
	})
}
