package main

// #include "xlog.h"
import "C"

import (
	"os"
	"strings"

	"pyxlog/gosrc/cmd/xlog/cli"
)

type commandRequest struct {
	Arguments buffer `json:"arguments"` // each followed by a zero byte, since paths need not be UTF-8
}

// xlog_command runs the xlog command on the process's standard streams, and gives its exit status.
// It handles SIGINT itself, and cannot be cancelled otherwise.
//
//export xlog_command
func xlog_command(call *C.xlog_call) C.xlog_status {
	return serve(call, func(j *job, r commandRequest) (any, error) {
		arguments := strings.Split(string(j.bytes(r.Arguments)), "\x00")
		return cli.Main(arguments[:len(arguments)-1], os.Stdin, os.Stdout, os.Stderr), nil
	})
}
