package cli

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

// satExits are the competitions' exit statuses. Counting and giving up exit with 0.
var satExits = map[xlog.SatStatus]exitStatus{xlog.Satisfiable: 10, xlog.Unsatisfiable: 20, xlog.OptimumFound: 30}

type satFlags struct {
	options xlog.SatOptions
	output  string
	timeout seconds
	stats   bool
}

func newSatCommand() *cobra.Command {
	var f satFlags
	cmd := &cobra.Command{
		Use:   "sat FILE",
		Short: "Solve a DIMACS CNF or WCNF file, or count its models",
		Long: `Solve a DIMACS CNF file, find the optimum of a WCNF file, or count models.

The output is that of the solver competitions, and so is the exit status:
10 satisfiable, 20 unsatisfiable, 30 optimum found, 0 counted or unknown.`,
		Example: `  xlog sat formula.cnf --proof formula.lrat
  xlog sat schedule.wcnf.gz
  xlog sat network.cnf --count`,
		Args:              oneFile("CNF or WCNF"),
		ValidArgsFunction: cobra.FixedCompletions([]string{"cnf", "wcnf", "gz", "bz2"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE:              func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.BoolVar(&f.options.Count, "count", false, "count the models, with the file's weights if it has any")
	flags.BoolVar(&f.options.Certify, "certify", false, "with --count, use a circuit with a checked certificate (slower)")
	flags.StringVar(&f.options.Proof, "proof", "", "write the LRAT proof to `FILE`")
	flags.Int64SliceVar(&f.options.Assumptions, "assume", nil, "`LITERALS` that must hold, such as 1,-2")
	flags.Var(count[int64]{&f.options.Flips}, "local-search", "use only local search, for at most this many flips")
	flags.Uint64Var(&f.options.Seed, "seed", 0, "the seed `N` of --local-search")
	addChoice(cmd, &f.output, "output", "the competitions' lines, or JSON", "pretty", "json")
	flags.Var(count[int64]{&f.options.MemoryMB}, "memory-mb", "memory budget (default: three quarters of what is available)")
	flags.Var(count[int]{new(int)}, "threads", "accepted as elsewhere; the solvers use one thread")
	flags.Var(&f.timeout, "timeout", "give up after this long, such as 30 (seconds) or 5m")
	flags.BoolVar(&f.stats, "stats", false, "print the time and the work done to standard error")
	cmd.MarkFlagsMutuallyExclusive("count", "proof", "local-search")
	return cmd
}

func (f *satFlags) run(cmd *cobra.Command, path string) error {
	if f.options.Proof == "-" {
		return errors.New("--proof needs a file, for standard output has the answer")
	}
	if cmd.Flags().Changed("local-search") && f.options.Flips == 0 {
		return errors.New("--local-search needs a number of flips above 0")
	}
	if f.options.Certify && !f.options.Count {
		return errors.New("--certify goes with --count; models and refutations are always checked")
	}
	start := time.Now()
	result, err := f.solve(cmd, path)
	if err != nil {
		return err
	}
	for _, warning := range result.Warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), warning)
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	if f.output == "json" {
		writeSatJSON(out, result)
	} else {
		writeSatLines(out, result, len(f.options.Assumptions) > 0)
	}
	if err := out.Flush(); err != nil {
		return inputError("", "cannot write the answer: %v", cause(err))
	}
	if f.stats {
		printStats(cmd.ErrOrStderr(), append(result.Stats, elapsed("total", start)))
	}
	if status := satExits[result.Status]; status != 0 && result.Count == nil {
		return status
	}
	return nil
}

func (f *satFlags) solve(cmd *cobra.Command, path string) (*xlog.SatResult, error) {
	ctx, stop := f.timeout.limit(cmd.Context())
	defer stop()
	formula := xlog.Formula{Path: path}
	switch path {
	case "":
		return nil, errors.New("the file's name is empty")
	case "-":
		formula = xlog.Formula{Path: "<stdin>", Reader: cmd.InOrStdin()}
	}
	status := newStatusLine(cmd.ErrOrStderr())
	defer status.close()
	f.options.Progress = status.reporter()
	return xlog.Sat(ctx, formula, f.options)
}

func writeSatLines(out *bufio.Writer, r *xlog.SatResult, assumed bool) {
	if r.Cost != nil {
		fmt.Fprintln(out, "o", *r.Cost)
	}
	fmt.Fprintln(out, "s", r.Status)
	switch {
	case r.Count != nil:
		writeCount(out, r.Count)
	case r.Cost != nil: // the MaxSAT Evaluation's form: a digit for each variable
		fmt.Fprint(out, "v ")
		for _, lit := range r.Model {
			_ = out.WriteByte("10"[uint32(lit)>>31]) // Flush reports it
		}
		fmt.Fprintln(out)
	case r.Model != nil:
		writeLiterals(out, "v", r.Model)
	case assumed && r.Status == xlog.Unsatisfiable:
		writeLiterals(out, "c core", r.Core)
	}
}

// writeLiterals writes literals and a closing 0, in lines that start with a prefix.
func writeLiterals(out *bufio.Writer, prefix string, lits []int32) {
	const width = 66 // leaves room for the longest literal within 80 columns
	line := []byte(prefix)
	for _, lit := range lits {
		if line = strconv.AppendInt(append(line, ' '), int64(lit), 10); len(line) > width {
			fmt.Fprintf(out, "%s\n", line)
			line = append(line[:0], prefix...)
		}
	}
	fmt.Fprintf(out, "%s 0\n", line)
}

func writeCount(out *bufio.Writer, c *xlog.ModelCount) {
	kind, estimate, exact := "wmc", "log10-estimate", "float "+c.Weight
	if c.Models != nil {
		kind, exact = "mc", "int "+c.Models.String()
	}
	if c.Projected {
		kind = "p" + kind
	}
	if strings.HasPrefix(c.Weight, "-") {
		estimate = "neg" + estimate
	}
	log10 := strconv.FormatFloat(c.Log10, 'g', 15, 64)
	if math.IsInf(c.Log10, -1) {
		log10 = "-inf"
	}
	if c.Certified {
		fmt.Fprint(out, "c o certified\n")
	}
	fmt.Fprintf(out, "c s type %s\nc s %s %s\nc s exact arb %s\n", kind, estimate, log10, exact)
}

func writeSatJSON(out *bufio.Writer, r *xlog.SatResult) {
	fmt.Fprintf(out, `{"status": %s`, jsonText(string(r.Status)))
	if r.Cost != nil {
		fmt.Fprintf(out, `, "cost": %d`, *r.Cost)
	}
	name, lits := "model", r.Model
	if r.Status == xlog.Unsatisfiable {
		name, lits = "core", r.Core
	}
	if c := r.Count; c != nil {
		number := c.Weight
		if c.Models != nil {
			number = c.Models.String()
		}
		fmt.Fprintf(out, `, "count": %s, "log10": %s, "certified": %t`, number, jsonFloat(c.Log10), c.Certified)
	} else if r.Status != xlog.SatUnknown {
		fmt.Fprintf(out, `, "%s": [`, name)
		for i, lit := range lits {
			fmt.Fprint(out, comma(i), lit)
		}
		fmt.Fprint(out, "]")
	}
	fmt.Fprint(out, "}\n")
}
