package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

// job is one compiled program with its inputs, for the length of one answer.
type job struct {
	ctx     context.Context
	cmd     *cobra.Command
	flags   *engineFlags
	program *xlog.Program
	inputs  []xlog.Input
	status  *statusLine
	stats   []xlog.Stat
}

// compiler makes a job's program, given the options that the flags set.
type compiler func(j *job, options xlog.Options) (*xlog.Program, error)

// withFile compiles the program at path, or on standard input for "-", and hands it to do.
func (f *engineFlags) withFile(cmd *cobra.Command, path string, do func(*job) error) error {
	var piped io.Reader
	if path == "-" {
		if path, piped = standardInput, cmd.InOrStdin(); f.readsStandardInput() {
			return errors.New("standard input cannot hold both the program and an input")
		}
	}
	return f.withProgram(cmd, func(j *job, options xlog.Options) (*xlog.Program, error) {
		options.Name = path
		if terminal(piped) != nil {
			j.status.close() // it would be drawn over what is being typed
		}
		source, err := xlog.ReadSource(j.ctx, piped, options)
		if err != nil {
			return nil, err
		}
		return xlog.Compile(j.ctx, source, options)
	}, do)
}

const standardInput = "<stdin>"

func (f *engineFlags) readsStandardInput() bool {
	return slices.ContainsFunc(f.inputs, func(input xlog.Input) bool { return input.Path == "-" })
}

// cause strips the operation and the path from a file system's error.
func cause(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}

// withProgram compiles a program and hands it to do, both under Ctrl-C and --timeout.
func (f *engineFlags) withProgram(cmd *cobra.Command, compile compiler, do func(*job) error) error {
	start := time.Now()
	ctx, stop := f.timeout.limit(cmd.Context())
	defer stop()
	j := &job{ctx: ctx, cmd: cmd, flags: f, status: newStatusLine(cmd.ErrOrStderr())}
	defer j.status.close()
	if err := j.prepare(compile); err != nil {
		return err
	}
	j.stats = append(j.stats, elapsed("compile", start))
	defer limitGarbage(f.options.MemoryMB)()
	if err := do(j); err != nil {
		return err
	}
	if f.stats {
		printStats(cmd.ErrOrStderr(), append(j.stats, elapsed("total", start)))
	}
	return nil
}

// limitGarbage keeps the whole process near a budget, which counts only what is in use, until restore is called.
func limitGarbage(budgetMB int64) (restore func()) {
	const slackMB = 32 // with less, and an eighth of the budget, the collector would never rest
	before := debug.SetMemoryLimit(-1)
	if budgetMB > 0 {
		debug.SetMemoryLimit(min(before, (budgetMB+budgetMB/8+slackMB)<<20))
	}
	return func() { debug.SetMemoryLimit(before) }
}

func (j *job) prepare(compile compiler) error {
	found, err := j.flags.folderInputs()
	if err != nil {
		return err
	}
	named := slices.Clone(j.flags.inputs)
	for i := range named {
		if named[i].Header = j.flags.header; named[i].Path == "-" {
			named[i].Path, named[i].Reader = standardInput, j.cmd.InOrStdin()
		}
	}
	options := j.flags.options
	options.Inputs, options.Progress = slices.Concat(named, found), j.status.reporter()
	options.ModulePaths = nil
	for _, list := range j.flags.options.ModulePaths {
		options.ModulePaths = append(options.ModulePaths, filepath.SplitList(list)...)
	}
	if j.program, err = compile(j, options); err != nil {
		return err
	}
	j.warn(j.program.Warnings()...)
	j.inputs = append(named, j.matchRelations(found)...)
	return nil
}

// answer acts as `xlog prob` or as `xlog run`, whichever the program is for.
func (j *job) answer(sampling *samplingFlags, output *outputFlags) error {
	if j.program.IsProbabilistic() {
		return j.infer(sampling, output)
	}
	return j.run(output)
}

func (j *job) warn(warnings ...*xlog.Error) {
	j.status.clear()
	for _, warning := range warnings {
		fmt.Fprintln(j.cmd.ErrOrStderr(), warning)
	}
}

func (j *job) warnf(remedy, format string, args ...any) {
	j.warn(&xlog.Error{Code: "INPUT", Warning: true, Message: fmt.Sprintf(format, args...), Remedy: remedy})
}

// finish takes what the engine had to say besides its answer. No progress is shown after it.
func (j *job) finish(warnings []*xlog.Error, stats []xlog.Stat) {
	j.status.close()
	j.warn(warnings...)
	j.stats = append(j.stats, stats...)
}

func elapsed(name string, since time.Time) xlog.Stat {
	return xlog.Stat{Name: name, Value: time.Since(since).Round(10 * time.Microsecond).String()}
}

func printStats(w io.Writer, stats []xlog.Stat) {
	width := 0
	for _, stat := range stats {
		width = max(width, len(stat.Name))
	}
	for _, stat := range stats {
		fmt.Fprintf(w, "%-*s  %s\n", width, stat.Name, stat.Value)
	}
}
