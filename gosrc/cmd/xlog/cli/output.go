package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

// terminalRows is how many rows of each answer a terminal shows without --limit.
const terminalRows = 1000

// outputFlags say how answers are written.
type outputFlags struct {
	format string
	dir    string
	limit  int64
}

func (f *outputFlags) register(cmd *cobra.Command) {
	addChoice(cmd, &f.format, "output", "the answers' format (default: pretty, or csv with --output-dir)",
		"pretty", "csv", "json", "arrow", "parquet")
	cmd.Flags().StringVarP(&f.dir, "output-dir", "D", "", "write each answer to a file in `DIR`")
	cmd.Flags().Var(count[int64]{&f.limit}, "limit", "show at most N rows of each answer; counts stay exact")
	must(cmd.MarkFlagDirname("output-dir"))
}

func (f *outputFlags) chosenFormat() string {
	if f.dir != "" {
		return cmp.Or(f.format, "csv")
	}
	return cmp.Or(f.format, "pretty")
}

// rowLimit returns the most rows to show of an answer, or nil for all.
func (f *outputFlags) rowLimit(cmd *cobra.Command) *int64 {
	limit := given(cmd, "limit", &f.limit)
	if limit == nil && f.dir == "" && f.chosenFormat() == "pretty" && terminal(cmd.OutOrStdout()) != nil {
		return new(int64(terminalRows))
	}
	return limit
}

// report is the answers of one job, in the forms that the formats need.
type report interface {
	writePretty(ctx context.Context, w io.Writer) error
	writeJSON(ctx context.Context, w io.Writer) error
	tables() []namedTable
}

type namedTable struct {
	name      string
	table     *xlog.Table
	undefined bool // these are the undefined rows of the table before
}

// document is the contents of one output file.
type document struct {
	name  string
	write func(w io.Writer) error
}

func (f *outputFlags) write(j *job, r report) error {
	documents, err := f.documents(j, r)
	if err != nil {
		return err
	}
	if f.dir != "" {
		return writeFiles(f.dir, documents)
	}
	return writeBuffered(j.cmd.OutOrStdout(), "the output", func(w io.Writer) error {
		for i, each := range documents {
			if i > 0 {
				fmt.Fprintln(w)
			}
			if err := each.write(w); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *outputFlags) documents(j *job, r report) ([]document, error) {
	format := f.chosenFormat()
	switch format {
	case "pretty":
		return []document{{"answers.txt", func(w io.Writer) error { return r.writePretty(j.ctx, w) }}}, nil
	case "json":
		return []document{{"answers.json", func(w io.Writer) error { return r.writeJSON(j.ctx, w) }}}, nil
	}
	encoding := xlog.Format(format)
	if encoding == xlog.Arrow && f.dir == "" {
		encoding = xlog.ArrowStream
	}
	var documents []document
	for _, each := range r.tables() {
		if each.undefined && f.dir == "" {
			j.warnf("use --output-dir or --output json to get them", "undefined rows are left out of this output")
			continue
		}
		documents = append(documents, document{each.name + "." + format, func(w io.Writer) error {
			return each.table.Write(j.ctx, w, encoding)
		}})
	}
	if f.dir == "" && encoding != xlog.CSV && (len(documents) > 1 || terminal(j.cmd.OutOrStdout()) != nil) {
		return nil, fmt.Errorf("--output %s needs --output-dir, unless there is one query and the output is redirected", format)
	}
	return documents, nil
}

// uniqueNames numbers the names that repeat, in any letter case, since some file systems ignore it.
type uniqueNames map[string]int

func (u uniqueNames) next(name string) string {
	name = strings.NewReplacer("/", "_", `\`, "_", "\x00", "_").Replace(name)
	for key := strings.ToLower(name); ; key = strings.ToLower(name) {
		if u[key]++; u[key] == 1 {
			return name
		}
		name = fmt.Sprintf("%s-%d", name, u[key])
	}
}
