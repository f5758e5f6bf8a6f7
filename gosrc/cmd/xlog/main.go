// Command xlog runs XLOG programs. See docs/command.md.
package main

import (
	"os"

	"pyxlog/gosrc/cmd/xlog/cli"
	"pyxlog/gosrc/xlog"
)

func main() {
	xlog.PaceCollector()
	xlog.ExpectWork()
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
