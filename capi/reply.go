package main

// #include "private.h"
import "C"

import (
	"encoding/json"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
	"unsafe"

	"pyxlog/gosrc/xlog"
)

// reply is what a job has for its caller. It owns its arrays and handles until the caller takes them.
type reply struct {
	status  C.xlog_status
	text    []byte
	arrays  []*C.DLManagedTensorVersioned
	handles []C.xlog_handle
}

type envelope struct {
	Value    any          `json:"value"`
	Error    *diagnostic  `json:"error,omitempty"`
	Warnings []diagnostic `json:"warnings,omitempty"`
}

type diagnostic struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	Remedy  string `json:"remedy"`
	File    string `json:"file"`
	Line    int    `json:"line"`
	Column  int    `json:"column"`
	Text    string `json:"text"`
}

func describe(e *xlog.Error) diagnostic {
	return diagnostic{string(e.Code), e.Message, e.Remedy, e.Place.File, e.Place.Line, e.Place.Column, e.Error()}
}

// seal completes the job's draft with its value, and starts a new one.
func (j *job) seal(status C.xlog_status, value any) reply {
	body := envelope{Value: value}
	for _, warning := range j.warnings {
		body.Warnings = append(body.Warnings, describe(warning))
	}
	text, err := json.Marshal(body)
	if e, ok := errors.AsType[*json.UnsupportedValueError](err); ok {
		err = &xlog.Error{Code: "ARITHMETIC", Message: "a result is " + e.Str, Remedy: "keep rates and weights to ordinary sizes"}
	}
	check(err)
	sealed := j.draft
	sealed.status, sealed.text = status, text
	j.draft, j.warnings = reply{}, nil
	return sealed
}

func failure(e *xlog.Error) reply {
	text, _ := json.Marshal(envelope{Error: new(describe(e))}) // strings and integers always encode
	return reply{status: C.XLOG_FAILED, text: text}
}

// deliver moves the reply into C memory, in place of the one before.
func (r reply) deliver(call *C.xlog_call) C.xlog_status {
	if call.reply != nil {
		C.clear_reply(call)
	}
	call.reply, call.reply_size = (*C.char)(unsafe.Pointer(toC(r.text))), C.size_t(len(r.text))
	call.arrays, call.array_count = toC(r.arrays), C.size_t(len(r.arrays))
	call.handles, call.handle_count = toC(r.handles), C.size_t(len(r.handles))
	return r.status
}

// toC copies items that hold no Go pointer into memory for C to free. It returns nil for none.
func toC[T any](items []T) *T {
	if len(items) == 0 {
		return nil
	}
	return (*T)(C.CBytes(unsafe.Slice((*byte)(unsafe.Pointer(&items[0])), uintptr(len(items))*unsafe.Sizeof(items[0]))))
}

// discard frees what a reply owns, when nobody will read it.
func (r reply) discard() {
	var unread C.xlog_call
	r.deliver(&unread)
	C.clear_reply(&unread)
}

// thrown is the panic with which check abandons a handler.
type thrown struct{ error }

func (t thrown) Unwrap() error { return t.error }

// check fails the call if err is not nil. Only the handler's own goroutine may use it, or
// the functions that do: object, and the methods of job that read buffers.
func check(err error) {
	if err != nil {
		panic(thrown{err})
	}
}

// catch, when deferred, turns a panic into an error, in a function that the engine calls back.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = panicError(cause)
	}
}

func panicError(cause any) *xlog.Error {
	if t, ok := cause.(interface{ Unwrap() error }); ok { // thrown here, or by the engine
		if e, ok := errors.AsType[*xlog.Error](t.Unwrap()); ok {
			return e
		}
	}
	return &xlog.Error{
		Code:    "INTERNAL",
		Message: fmt.Sprintf("%v\n%s", cause, debug.Stack()),
		Remedy:  "this is a fault in the engine; please report it with the program that caused it",
	}
}

func inputError(format string, args ...any) *xlog.Error {
	return &xlog.Error{Code: "INPUT", Message: fmt.Sprintf(format, args...)}
}

// requestError words a failure to decode a request for the person who passed the arguments.
func requestError(err error) error {
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		name := e.Field[strings.LastIndex(e.Field, ".")+1:] // the path has the names of embedded structs
		return inputError("%s must be of type %s, and cannot be this %s", name, e.Type, e.Value)
	}
	return inputError("the request cannot be read: %v", err)
}
