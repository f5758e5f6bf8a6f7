package main

// #include "xlog.h"
import "C"

import (
	"fmt"
	"os"
	"unsafe"

	"pyxlog/gosrc/cmd/xlog/cli"
	"pyxlog/gosrc/xlog"
)

//export xlog_main
func xlog_main(count C.size_t, words **C.char) (status C.int) {
	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintln(os.Stderr, panicError(cause))
			status = 1
		}
	}()
	var arguments []string
	for _, word := range unsafe.Slice(words, count) {
		arguments = append(arguments, C.GoString(word))
	}
	xlog.ExpectWork()
	return C.int(cli.Main(arguments, os.Stdin, os.Stdout, os.Stderr))
}
