package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

const replHelp = `Enter facts, rules and declarations, each ending with a period, and ask with ?- atom.
In a program with probabilities, ?- atom. and query(atom). give probabilities.

  :why ATOM        print a proof
  :explain ATOM    show how that query is evaluated
  :list            print the program so far
  :undo            take back the last entry
  :reset           take back everything
  :load FILE       add a file's statements
  :save FILE       write the program so far
  :help, :quit`

func newReplCommand() *cobra.Command {
	var (
		r       repl
		history string
	)
	cmd := &cobra.Command{
		Use:   "repl [FILE]",
		Short: "Build a program at a prompt, and ask it questions",
		Long:  replHelp,
		Example: `  xlog repl
  xlog repl reach.xlog --input edge=roads.csv`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: programFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			if r.cmd, r.name = cmd, "<repl>"; r.engine.readsStandardInput() {
				return errors.New("standard input is the prompt's, and cannot hold an input")
			}
			if len(args) == 1 {
				if err := r.start(args[0]); err != nil {
					return err
				}
			}
			return r.loop(newPrompt(cmd, history, func() []string { return r.relations }))
		},
	}
	r.engine.register(cmd)
	r.output.register(cmd)
	r.sampling.register(cmd, &r.engine)
	cmd.Flags().StringVar(&history, "history", defaultHistory(), "keep the lines typed in `FILE`; empty for none")
	return cmd
}

// repl is a growing program. An entry that fails leaves it as it was.
type repl struct {
	engine   engineFlags
	output   outputFlags
	sampling samplingFlags

	cmd       *cobra.Command
	name      string
	source    []byte
	starts    []int // where each entry begins in source
	relations []string
}

// start makes a file the first entry, and its folder the place of modules.
func (r *repl) start(path string) error {
	r.name = filepath.Join(filepath.Dir(path), r.name)
	if r.engine.options.Dialect == "" && strings.EqualFold(filepath.Ext(path), ".pl") {
		r.engine.options.Dialect = "problog"
	}
	return r.load(path)
}

// loop ends with a failure if an entry failed and no person was there to see it.
func (r *repl) loop(p prompt) (status error) {
	for {
		entry, err := readEntry(p, r.engine.options.Dialect == "problog")
		if err == nil {
			err = r.handle(entry)
		} else if !errors.Is(err, io.EOF) {
			return inputError("", "cannot read standard input: %v", err)
		}
		if errors.Is(err, io.EOF) {
			return status
		}
		if err != nil {
			fmt.Fprintln(r.cmd.ErrOrStderr(), err)
			if terminal(r.cmd.InOrStdin()) == nil {
				status = exitStatus(exitFailure)
			}
		}
	}
}

func (r *repl) handle(entry entry) error {
	if !entry.isCommand {
		return r.enter(entry.text, !entry.onlyAsks)
	}
	command, argument, _ := strings.Cut(strings.TrimSpace(entry.text), " ")
	argument = strings.TrimSpace(argument)
	if argument == "" && slices.Contains([]string{":why", ":explain", ":load", ":save"}, command) {
		return inputError("see :help", "%s needs an argument", command)
	}
	switch command {
	case ":why":
		return r.with("", func(j *job, _ bool) error { return j.why(argument, "") })
	case ":explain":
		query := "?- " + strings.TrimSuffix(strings.TrimPrefix(argument, "?-"), ".") + ".\n"
		return r.with(query, func(j *job, _ bool) error { return j.explain("") })
	case ":list":
		fmt.Fprintf(r.cmd.OutOrStdout(), "%s", r.source)
	case ":undo":
		if last := len(r.starts) - 1; last >= 0 {
			r.source, r.starts = r.source[:r.starts[last]], r.starts[:last]
		}
	case ":reset":
		r.source, r.starts = nil, nil
	case ":load":
		return r.load(argument)
	case ":save":
		return writeFile(argument, r.source)
	case ":help", ":h", ":?":
		fmt.Fprintln(r.cmd.OutOrStdout(), replHelp)
	case ":quit", ":q", ":exit":
		return io.EOF
	default:
		return inputError("see :help", "there is no command %s", command)
	}
	return nil
}

func (r *repl) load(path string) error {
	source, err := xlog.ReadSource(r.cmd.Context(), nil, xlog.Options{Name: path, MemoryMB: r.engine.options.MemoryMB})
	if err == nil {
		source, err = xlog.Extend(source, "")
	}
	if err != nil {
		return err
	}
	return r.enter(string(source), true)
}

// enter answers the queries of an entry, and if keep is set, adds it to the program.
func (r *repl) enter(text string, keep bool) error {
	err := r.with(text, func(j *job, asks bool) error {
		if !asks {
			return nil
		}
		return j.answer(&r.sampling, &r.output)
	})
	// A rule may come before what it uses, and with mutual recursion one has to.
	if failure, ok := errors.AsType[*xlog.Error](err); ok && keep && failure.Code == "UNKNOWN_PREDICATE" {
		fmt.Fprintf(r.cmd.ErrOrStderr(), "warning[%s]: %s; define it before you ask, or :undo\n", failure.Code, failure.Message)
		err = nil
	}
	if err != nil || !keep {
		return err
	}
	source, err := xlog.Extend(r.source, text)
	if err == nil {
		r.source, r.starts = source, append(r.starts, len(r.source))
	}
	return err
}

// with compiles the program with an entry, leaving out inputs that nothing uses yet.
func (r *repl) with(entry string, do func(j *job, asks bool) error) error {
	asks := false
	compile := func(j *job, options xlog.Options) (program *xlog.Program, err error) {
		options.Name = r.name
		program, asks, err = xlog.CompileEntry(j.ctx, r.source, entry, options)
		return program, err
	}
	return r.engine.withProgram(r.cmd, compile, func(j *job) error {
		r.relations = r.relations[:0]
		for _, relation := range j.program.Relations() {
			r.relations = append(r.relations, relation.Name)
		}
		j.inputs = slices.DeleteFunc(j.inputs, func(input xlog.Input) bool { return !slices.Contains(r.relations, input.Relation) })
		return do(j, asks)
	})
}
