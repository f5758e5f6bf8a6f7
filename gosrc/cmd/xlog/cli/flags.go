package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

// engineFlags say how a program is read and run.
type engineFlags struct {
	options    xlog.Options
	inputs     inputList
	factsDir   string
	header     string
	timeout    seconds
	stats      bool
	worldViews bool
}

func (f *engineFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.VarP(&f.inputs, "input", "i", "read a relation's rows from a file (repeatable)")
	flags.StringVarP(&f.factsDir, "facts-dir", "F", "", "read each relation from the file of its name in `DIR`")
	addChoice(cmd, &f.header, "header", "whether text files start with column names", "auto", "yes", "no")
	flags.StringArrayVar(&f.options.ModulePaths, "module-path", nil, "look for modules in `DIR` too (repeatable)")
	addChoice(cmd, &f.options.Dialect, "dialect", "the program's syntax (default: problog for a .pl file)", "xlog", "problog")
	flags.StringVar(&f.options.Device, "device", "cpu", "run on this `DEVICE`: cpu, cuda or cuda:N")
	flags.Var(count[int]{&f.options.Threads}, "threads", "threads to use (default: every core)")
	flags.Var(count[int64]{&f.options.MemoryMB}, "memory-mb", "memory budget (default: three quarters of what is available)")
	flags.Var(&f.timeout, "timeout", "give up after this long, such as 30 (seconds) or 5m")
	flags.BoolVar(&f.stats, "stats", false, "print times and sizes to standard error")
	addChoice(cmd, &f.options.WCOJ, "wcoj", "worst-case-optimal joins", "auto", "on", "off")
	addChoice(cmd, &f.options.MagicSets, "magic-sets", "derive only what the queries need", "auto", "on", "off")
	flags.BoolVar(&f.worldViews, "world-views", false, "answer in each world view of the program")
	must(cmd.MarkFlagDirname("facts-dir"))
	must(cmd.MarkFlagDirname("module-path"))
}

// must is for calls that fail only if a flag is registered wrongly.
func must(err error) {
	if err != nil {
		panic(err)
	}
}

// choice is a flag with a fixed set of values. It stays empty unless given.
type choice struct {
	value   *string
	allowed []string
}

func addChoice(cmd *cobra.Command, value *string, name, usage string, allowed ...string) {
	cmd.Flags().Var(choice{value, allowed}, name, usage)
	must(cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(allowed, cobra.ShellCompDirectiveNoFileComp)))
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return strings.Join(c.allowed, "|") }

func (c choice) Set(text string) error {
	if !slices.Contains(c.allowed, text) {
		return fmt.Errorf("use one of %s", strings.Join(c.allowed, ", "))
	}
	*c.value = text
	return nil
}

// count is a flag for a number that cannot be negative.
type count[T int | int64] struct{ value *T }

// maxCount leaves room to turn megabytes into bytes.
const maxCount = 1 << 42

func (c count[T]) String() string { return strconv.FormatInt(int64(*c.value), 10) }
func (c count[T]) Type() string   { return "N" }

func (c count[T]) Set(text string) error {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil || n < 0 {
		return errors.New("use a whole number, 0 or more")
	}
	*c.value = T(min(n, maxCount))
	return nil
}

// seconds is a flag for a duration, in seconds unless it has a unit.
type seconds time.Duration

func (s *seconds) String() string {
	return strconv.FormatFloat(time.Duration(*s).Seconds(), 'g', -1, 64)
}
func (s *seconds) Type() string { return "TIME" }

func (s *seconds) Set(text string) error {
	d, err := time.ParseDuration(text)
	if n, notNumber := strconv.ParseFloat(text, 64); notNumber == nil && n >= 0 {
		d, err = time.Duration(math.Ceil(min(n, math.MaxInt32)*float64(time.Second))), nil
	}
	if err != nil || d < 0 {
		return errors.New("use seconds, or a time such as 500ms or 5m")
	}
	*s = seconds(d)
	return nil
}

// limit returns a context that ends at Ctrl-C, and after this long unless it is 0.
func (s *seconds) limit(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := interruptible(parent)
	if *s == 0 {
		return ctx, stop
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(*s))
	return ctx, func() {
		cancel()
		stop()
	}
}

// inputList is the flag --input.
type inputList []xlog.Input

func (l *inputList) String() string { return "" }
func (l *inputList) Type() string   { return "REL=PATH" }

func (l *inputList) Set(text string) error {
	relation, path, _ := strings.Cut(text, "=")
	if relation == "" || path == "" {
		return errors.New("name the relation and the file, as in edge=roads.csv")
	}
	if path == "-" && slices.ContainsFunc(*l, func(input xlog.Input) bool { return input.Path == path }) {
		return errors.New("standard input can hold only one input")
	}
	*l = append(*l, xlog.Input{Relation: relation, Path: path})
	return nil
}

// given returns value if the flag was set, and else nil, so that a pragma can decide.
func given[T any](cmd *cobra.Command, name string, value *T) *T {
	if cmd.Flags().Changed(name) {
		return value
	}
	return nil
}

// oneFile checks that a command has its file, of some kind.
func oneFile(kind string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("expected one %s file (or - for standard input), but got %d", kind, len(args))
		}
		return nil
	}
}

var programFiles = cobra.FixedCompletions([]string{"xlog", "pl"}, cobra.ShellCompDirectiveFilterFileExt)
