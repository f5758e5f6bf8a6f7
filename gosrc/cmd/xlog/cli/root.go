// Package cli is the xlog command, for the Go program and for the wheel's entry point.
//
// Answers go to standard output and everything else to standard error. Nothing is
// printed as an answer until the engine has the whole of it.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

const (
	exitFailure = 1
	exitUsage   = 2
)

// exitStatus ends the command with this status and no message.
type exitStatus int

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// Main runs the command and returns its exit status. An *xlog.Error is a failure; any
// other error is wrong usage.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // given nil, cobra would read os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if failure, ok := errors.AsType[*xlog.Error](err); ok {
		fmt.Fprintln(stderr, failure)
		return exitFailure
	}
	fmt.Fprintf(stderr, "xlog: %v\nRun '%s --help' for usage.\n", err, cmd.CommandPath())
	return exitUsage
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "xlog",
		Short: "Run Datalog, probabilistic and epistemic logic programs",
		Example: `  xlog run reach.xlog --input edge=roads.csv
  xlog prob alarm.xlog --output json`,
		Version:       xlog.Version,
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddCommand(
		newRunCommand(),
		newProbCommand(),
		newSatCommand(),
		newExplainCommand(),
		newReplCommand(),
		newWatchCommand(),
		newDoctorCommand(),
	)
	return root
}

// interruptible returns a context that Ctrl-C cancels. A second Ctrl-C ends the process.
func interruptible(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(parent, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// inputError reports a fault in what the command was given to read or write.
func inputError(remedy, format string, args ...any) error {
	return &xlog.Error{Code: "INPUT", Message: fmt.Sprintf(format, args...), Remedy: remedy}
}
