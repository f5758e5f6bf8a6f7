package core

import (
	"errors"
	"fmt"
	"runtime/debug"
	"strings"
)

// Code names a kind of failure. Go, the command and Python share the set.
type Code string

// The codes.
const (
	Syntax               Code = "SYNTAX"
	TypeMismatch         Code = "TYPE"
	UnknownPredicate     Code = "UNKNOWN_PREDICATE"
	Unsafe               Code = "UNSAFE"
	Unstratified         Code = "UNSTRATIFIED"
	Module               Code = "MODULE"
	Function             Code = "FUNCTION"
	Probability          Code = "PROBABILITY"
	Unsupported          Code = "UNSUPPORTED"
	Input                Code = "INPUT"
	ConstraintViolated   Code = "CONSTRAINT_VIOLATED"
	InconsistentEvidence Code = "INCONSISTENT_EVIDENCE"
	Arithmetic           Code = "ARITHMETIC"
	VerificationFailed   Code = "VERIFICATION_FAILED"
	ResourceExhausted    Code = "RESOURCE_EXHAUSTED"
	CapacityExceeded     Code = "CAPACITY_EXCEEDED"
	ConvergenceFailure   Code = "CONVERGENCE_FAILURE"
	Device               Code = "DEVICE"
	Cancelled            Code = "CANCELLED"
	Internal             Code = "INTERNAL"
)

// Error is a diagnostic: what is wrong, where, and what to do about it.
type Error struct {
	Code    Code
	Message string
	Remedy  string
	Place   Place
	Warning bool
	More    []*Error // further errors found in the same pass
}

// Errorf starts a diagnostic; At and Fix complete it.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// At sets the position.
func (e *Error) At(pos Pos) *Error {
	e.Place = pos.Place()
	return e
}

// Fix sets the remedy.
func (e *Error) Fix(format string, args ...any) *Error {
	e.Remedy = fmt.Sprintf(format, args...)
	return e
}

// Error returns the whole report: the message, the place, the source line and the remedy.
func (e *Error) Error() string {
	var out strings.Builder
	severity := "error"
	if e.Warning {
		severity = "warning"
	}
	fmt.Fprintf(&out, "%s[%s]: %s", severity, e.Code, e.Message)
	e.Place.render(&out)
	if e.Remedy != "" {
		out.WriteString("\n  help: " + e.Remedy)
	}
	for _, more := range e.More {
		out.WriteString("\n\n" + more.Error())
	}
	return out.String()
}

// AsError returns the diagnostic in err, or an INTERNAL one with its text.
func AsError(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return Errorf(Internal, "%v", err).Fix(reportIt)
}

const reportIt = "this is a fault in the engine; please report it with the program that caused it"

type thrown struct{ err *Error }

// Unwrap lets whoever recovers a Throw outside this package's Catch see its error.
func (t thrown) Unwrap() error { return t.err }

// Throw abandons the current job with err. Inner loops use it, so that they need
// no error results; whoever calls them defers Catch.
func Throw(err error) { panic(thrown{AsError(err)}) }

// Check throws an error unless it is nil.
func Check(err error) {
	if err != nil {
		Throw(err)
	}
}

// Must returns a value, or throws the error that came with it.
func Must[T any](value T, err error) T {
	Check(err)
	return value
}

// Catch, when deferred, turns Throw into an error result, and any other panic into
// an INTERNAL one.
func Catch(err *error) {
	switch cause := recover().(type) {
	case nil:
	case thrown:
		*err = cause.err
	default:
		*err = Errorf(Internal, "%v\n%s", cause, debug.Stack()).Fix(reportIt)
	}
}
