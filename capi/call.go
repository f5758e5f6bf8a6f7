// Command capi is the engine as a C library; xlog.h is its definition.
//
// An entry is an exported function that passes serve a handler. Whatever the handler
// does, the caller gets a status and a reply: no panic crosses into C, C is given no Go
// pointer that is not pinned, and no buffer is touched after xlog_end has returned.
//
// The library never calls its host. A long job runs on a goroutine while the calling
// thread returns now and then, which lets an interpreter handle signals, and a job that
// needs something from the host returns with a question.
package main

// #include "private.h"
import "C"

import (
	"context"
	"encoding/json"
	"math"
	"sync/atomic"
	"time"
	"unsafe"

	"pyxlog/gosrc/xlog"
)

func main() {}

// The library has a Go runtime to itself.
func init() { xlog.PaceCollector() }

// job is one call in progress. Its handler passes it to the engine as the context.
type job struct {
	context.Context
	cancel   context.CancelFunc
	buffers  []C.xlog_buffer
	draft    reply
	replies  chan reply  // nil if the job runs on the calling thread
	answers  chan []byte // to the question last asked
	asking   bool        // the caller owes an answer
	using    []*shared   // the objects that it has looked up
	repeats  int         // the elements that broadcasting has added to its tensors
	warnings []*xlog.Error
}

// serve starts a call: it decodes the request, and encodes what the handler returns.
func serve[Request any](call *C.xlog_call, handler func(*job, Request) (any, error)) C.xlog_status {
	if call == nil {
		return C.XLOG_FAILED
	}
	if call.job != 0 {
		return failure(inputError("the call is in use; pass it to xlog_end first")).deliver(call)
	}
	j := &job{}
	if call.timeout > 0 {
		j.Context, j.cancel = context.WithTimeout(context.Background(), duration(call.timeout))
	} else {
		j.Context, j.cancel = context.WithCancel(context.Background())
	}
	text := j.receive(call)
	work := func() (any, error) {
		var request Request
		if err := decode(text, &request); err != nil {
			return nil, err
		}
		return handler(j, request)
	}
	if !(call.patience > 0) {
		return j.run(work).deliver(call)
	}
	j.replies, j.answers = make(chan reply, 1), make(chan []byte, 1)
	call.job = C.xlog_handle(jobs.add(j))
	go func() { j.replies <- j.run(work) }()
	return j.await(call)
}

// receive takes the caller's buffers, and returns a copy of its request.
func (j *job) receive(call *C.xlog_call) []byte {
	j.buffers = nil
	if call.buffers != nil {
		j.buffers = append(j.buffers, unsafe.Slice(call.buffers, call.buffer_count)...)
	}
	if call.request == nil {
		return []byte("{}")
	}
	return append([]byte(nil), unsafe.Slice((*byte)(unsafe.Pointer(call.request)), call.request_size)...)
}

func decode(text []byte, request any) error {
	if err := json.Unmarshal(text, request); err != nil {
		return requestError(err)
	}
	return nil
}

// run does the work, and returns the job's last reply.
func (j *job) run(work func() (any, error)) (last reply) {
	defer j.finish()
	defer func() {
		if cause := recover(); cause != nil {
			j.draft.discard()
			last = failure(panicError(cause))
		}
	}()
	value, err := work()
	check(err)
	return j.seal(C.XLOG_DONE, value)
}

func (j *job) finish() {
	j.cancel()
	for _, each := range j.using {
		each.leave()
	}
}

// Poll fails the call if it must stop. With Charge, it makes a job the xlog.Meter of work that comes before the engine's.
func (j *job) Poll() {
	if j.Err() != nil {
		check(xlog.Stopped(j))
	}
}

// Charge does nothing, since only the engine has a budget.
func (*job) Charge(int64) {}

// await hands over the job's next reply, or XLOG_RUNNING once the caller's patience ends.
func (j *job) await(call *C.xlog_call) C.xlog_status {
	var impatient <-chan time.Time
	if call.patience > 0 {
		timer := time.NewTimer(duration(call.patience))
		defer timer.Stop()
		impatient = timer.C
	}
	select {
	case next := <-j.replies:
		if j.asking = next.status == C.XLOG_ASKING; !j.asking {
			jobs.remove(handle(call.job))
			call.job = 0
		}
		return next.deliver(call)
	case <-impatient:
		text, _ := json.Marshal(envelope{Value: progress.Load()}) // a string always encodes
		return reply{status: C.XLOG_RUNNING, text: text}.deliver(call)
	}
}

// ask puts a question to the caller and decodes its answer, whose buffers replace the request's.
func (j *job) ask(question, answer any) error {
	if j.replies == nil {
		return &xlog.Error{Code: "CANCELLED", Message: "the call has a question for its caller", Remedy: "make it again with a patience above 0"}
	}
	j.replies <- j.seal(C.XLOG_ASKING, question)
	text, answered := <-j.answers
	if !answered {
		return xlog.Stopped(j)
	}
	return decode(text, answer)
}

// warn adds warnings to the reply.
func (j *job) warn(warnings []*xlog.Error) { j.warnings = append(j.warnings, warnings...) }

//export xlog_resume
func xlog_resume(call *C.xlog_call) C.xlog_status {
	if call == nil {
		return C.XLOG_FAILED
	}
	j := jobs.find(handle(call.job))
	if j == nil {
		return failure(inputError("there is no unfinished call to resume")).deliver(call)
	}
	if j.asking {
		j.asking = false
		j.answers <- j.receive(call)
	}
	return j.await(call)
}

//export xlog_private_abandon
func xlog_private_abandon(id C.xlog_handle) {
	j := jobs.remove(handle(id))
	if j == nil {
		return
	}
	j.cancel()
	close(j.answers)
	for {
		unread := <-j.replies
		unread.discard()
		if unread.status != C.XLOG_ASKING {
			return
		}
	}
}

// progress is what the engine last said that it was doing.
var progress atomic.Pointer[string]

func reportProgress(status string) { progress.Store(&status) }

func duration(seconds C.double) time.Duration {
	return time.Duration(max(1, min(float64(seconds)*float64(time.Second), math.MaxInt64/2)))
}
