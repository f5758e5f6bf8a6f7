package main

// #include "xlog.h"
import "C"

import (
	"context"

	"pyxlog/gosrc/xlog"
)

// sessionRequest has the fields of every request to a session; each entry reads those that it needs.
type sessionRequest struct {
	Session  handle `json:"session"`
	Input    input  `json:"input"`
	Relation string `json:"relation"`
	Atom     string `json:"atom"`
	Limit    *int64 `json:"limit"`
}

func (r sessionRequest) session(j *job) *xlog.Session { return object[*xlog.Session](j, r.Session) }

//export xlog_session_open
func xlog_session_open(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r onProgram) (any, error) {
		session, err := r.program(j).NewSession()
		check(err)
		return j.keep(session), nil
	})
}

func serveRows(call *C.xlog_call, apply func(*xlog.Session, context.Context, xlog.Input) (xlog.Update, error)) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) {
		update, err := apply(r.session(j), j, j.inputs([]input{r.Input})[0])
		j.warn(update.Warnings)
		return update.Delta, err
	})
}

//export xlog_session_put
func xlog_session_put(call *C.xlog_call) C.xlog_status { return serveRows(call, (*xlog.Session).Put) }

//export xlog_session_insert
func xlog_session_insert(call *C.xlog_call) C.xlog_status {
	return serveRows(call, (*xlog.Session).Insert)
}

//export xlog_session_delete
func xlog_session_delete(call *C.xlog_call) C.xlog_status {
	return serveRows(call, (*xlog.Session).Delete)
}

//export xlog_session_remove
func xlog_session_remove(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) { return nil, r.session(j).Remove(j, r.Relation) })
}

//export xlog_session_clear
func xlog_session_clear(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) { return nil, r.session(j).Clear(j) })
}

//export xlog_session_evaluate
func xlog_session_evaluate(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) { return j.result(r.session(j).Evaluate(j, r.Limit)) })
}

//export xlog_session_export
func xlog_session_export(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) { return j.result(r.session(j).Export(j, r.Relation)) })
}

//export xlog_session_delta
func xlog_session_delta(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) { return r.session(j).Delta(j) })
}

//export xlog_session_why
func xlog_session_why(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r sessionRequest) (any, error) {
		proof, err := r.session(j).Why(j, r.Atom)
		return proofReply(proof), err
	})
}
