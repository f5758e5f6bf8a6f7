package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

func newExplainCommand() *cobra.Command {
	var (
		engine       engineFlags
		format, atom string
	)
	cmd := &cobra.Command{
		Use:   "explain FILE",
		Short: "Show how a program is evaluated, or why an atom is true",
		Long: `Answers the program's queries, and prints how in place of the answers: its rewrites,
strata and join plans, or for a probabilistic program the size of its circuit.`,
		Example: `  xlog explain reach.xlog --input edge=roads.csv
  xlog explain reach.xlog --why 'reach(1, 4)'
  xlog explain alarm.xlog --format dot | dot -Tsvg > alarm.svg`,
		Args:              oneFile("program"),
		ValidArgsFunction: programFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			if engine.worldViews {
				return errors.New("--world-views lists answers, which `xlog run` prints")
			}
			return engine.withFile(cmd, args[0], func(j *job) error {
				if cmd.Flags().Changed("why") {
					return j.why(atom, format)
				}
				return j.explain(format)
			})
		},
	}
	engine.register(cmd)
	addChoice(cmd, &format, "format", "how to print it (default text)", "text", "json", "dot")
	addChoice(cmd, &format, "output", "the same as --format", "pretty", "json")
	cmd.Flags().StringVar(&atom, "why", "", "print a proof of this `ATOM`")
	return cmd
}

func (j *job) explain(format string) error {
	explanation, err := j.program.Explain(j.ctx, j.inputs)
	if err != nil {
		return err
	}
	j.finish(explanation.Warnings, nil)
	return j.print(format, explanation, func(g *dotGraph) { g.addExplanation(explanation) })
}

func (j *job) why(atom, format string) error {
	proof, warnings, err := j.program.Why(j.ctx, j.inputs, atom)
	if err != nil {
		return err
	}
	if j.finish(warnings, nil); proof == nil {
		return inputError("ask about its premises, to see which is missing", "%s is not true, so it has no proof", atom)
	}
	return j.print(format, proof, func(g *dotGraph) { g.addProof(proof) })
}

func (j *job) print(format string, value fmt.Stringer, draw func(*dotGraph)) error {
	return writeBuffered(j.cmd.OutOrStdout(), "the output", func(w io.Writer) error {
		switch format {
		case "json":
			if proof, ok := value.(xlog.Proof); ok {
				fmt.Fprintln(w, jsonText(map[string]xlog.Proof{"proof": proof}))
			} else {
				fmt.Fprintln(w, jsonText(value))
			}
		case "dot":
			fmt.Fprintln(w, "digraph xlog {\n  rankdir=BT;\n  node [shape=box];")
			draw(&dotGraph{w})
			fmt.Fprintln(w, "}")
		default:
			fmt.Fprintln(w, value)
		}
		return nil
	})
}
