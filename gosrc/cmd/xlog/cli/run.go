package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

func newRunCommand() *cobra.Command {
	var (
		engine     engineFlags
		output     outputFlags
		statistics string
	)
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Answer a program's ?- queries",
		Example: `  xlog run reach.xlog --input edge=roads.csv
  xlog run points_to.xlog --facts-dir facts --output-dir results
  echo 'p(1). p(2). ?- p(X).' | xlog run - --output json`,
		Args:              oneFile("program"),
		ValidArgsFunction: programFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			return engine.withFile(cmd, args[0], func(j *job) error {
				return j.withStatistics(statistics, func() error { return j.run(&output) })
			})
		},
	}
	engine.register(cmd)
	output.register(cmd)
	cmd.Flags().StringVar(&statistics, "join-statistics", "", "order joins by the sizes in `FILE`, and save this run's there")
	return cmd
}

func (j *job) run(output *outputFlags) error {
	if j.flags.worldViews {
		return j.listViews(output)
	}
	result, err := j.program.Run(j.ctx, xlog.RunOptions{Inputs: j.inputs, Limit: output.rowLimit(j.cmd)})
	if err != nil {
		return err
	}
	j.finish(result.Warnings, result.Stats)
	if len(result.Answers) == 0 {
		j.warnf("add a query such as `?- p(X).`; `xlog prob` answers query(...)", "the program has no ?- query")
	}
	return output.write(j, answers(result.Answers))
}

// answers is the report of `xlog run`.
type answers []xlog.Answer

func (all answers) tables() []namedTable {
	var tables []namedTable
	names := uniqueNames{}
	for _, answer := range all {
		name := names.next(answer.Relation)
		tables = append(tables, namedTable{name, answer.Rows, false})
		if answer.UndefinedCount > 0 {
			tables = append(tables, namedTable{name + ".undefined", answer.Undefined, true})
		}
	}
	return tables
}

func (all answers) writeJSON(ctx context.Context, w io.Writer) error {
	err := all.writeObject(ctx, w)
	if err == nil {
		_, err = fmt.Fprintln(w)
	}
	return err
}

func (all answers) writeObject(ctx context.Context, w io.Writer) error {
	fmt.Fprint(w, `{"queries": [`)
	for i, answer := range all {
		fmt.Fprintf(w, `%s{"query": %s, "columns": %s, "count": %d, "rows": `,
			comma(i), jsonText(answer.Query), jsonText(answer.Rows.Names()), answer.Count)
		if err := answer.Rows.Write(ctx, w, xlog.JSON); err != nil {
			return err
		}
		if answer.UndefinedCount == 0 {
			fmt.Fprint(w, `, "undefined": []}`)
			continue
		}
		fmt.Fprintf(w, `, "undefined_count": %d, "undefined": `, answer.UndefinedCount)
		if err := answer.Undefined.Write(ctx, w, xlog.JSON); err != nil {
			return err
		}
		fmt.Fprint(w, "}")
	}
	_, err := fmt.Fprint(w, "]}")
	return err
}

func (all answers) writePretty(ctx context.Context, w io.Writer) error {
	for i, answer := range all {
		if i > 0 {
			fmt.Fprintln(w)
		}
		fmt.Fprintf(w, "?- %s.\n", answer.Query)
		if len(answer.Rows.Names()) == 0 {
			fmt.Fprintln(w, truth(answer))
			continue
		}
		if err := writeRows(ctx, w, answer.Rows, answer.Count, "row"); err != nil {
			return err
		}
		if answer.UndefinedCount > 0 {
			fmt.Fprintln(w, "undefined:")
			if err := writeRows(ctx, w, answer.Undefined, answer.UndefinedCount, "undefined row"); err != nil {
				return err
			}
		}
	}
	return nil
}

func truth(answer xlog.Answer) string {
	switch {
	case answer.Count > 0:
		return "true"
	case answer.UndefinedCount > 0:
		return "undefined"
	default:
		return "false"
	}
}

// writeRows writes a table that shows some or all of count rows, and then the count.
func writeRows(ctx context.Context, w io.Writer, table *xlog.Table, count int64, noun string) error {
	if table.Len() > 0 {
		if err := table.Write(ctx, w, xlog.Pretty); err != nil {
			return err
		}
	}
	if count != 1 {
		noun += "s"
	}
	if shown := int64(table.Len()); shown > 0 && shown < count {
		noun += fmt.Sprintf(", %d shown; --limit sets how many", shown)
	}
	_, err := fmt.Fprintf(w, "(%d %s)\n", count, noun)
	return err
}
