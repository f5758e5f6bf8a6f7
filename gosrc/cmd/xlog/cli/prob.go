package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

// samplingFlags choose the inference engine and override its pragmas.
type samplingFlags struct {
	samples    int64
	seed       uint64
	confidence float64
	method     string
}

func (f *samplingFlags) register(cmd *cobra.Command, engine *engineFlags) {
	addChoice(cmd, &engine.options.ProbEngine, "prob-engine", "exact inference, or sampling", "exact_ddnnf", "mc")
	cmd.Flags().Var(count[int64]{&f.samples}, "samples", "worlds for mc to sample (default 10000)")
	cmd.Flags().Uint64Var(&f.seed, "seed", 0, "the seed `N` of mc's samples")
	cmd.Flags().Float64Var(&f.confidence, "confidence", 0, "the `LEVEL` of mc's intervals (default 0.95)")
	addChoice(cmd, &f.method, "prob-method", "how mc meets the evidence", "auto", "rejection", "evidence_clamping")
}

func newProbCommand() *cobra.Command {
	var (
		engine   engineFlags
		output   outputFlags
		sampling samplingFlags
	)
	cmd := &cobra.Command{
		Use:   "prob FILE",
		Short: "Give the probability of each query(...) of a program",
		Example: `  xlog prob alarm.xlog
  xlog prob network.xlog --input link=links.csv --prob-engine mc --samples 1000000
  xlog prob tutorial.pl --output json`,
		Args:              oneFile("program"),
		ValidArgsFunction: programFiles,
		RunE: func(cmd *cobra.Command, args []string) error {
			return engine.withFile(cmd, args[0], func(j *job) error { return j.infer(&sampling, &output) })
		},
	}
	engine.register(cmd)
	output.register(cmd)
	sampling.register(cmd, &engine)
	cmd.Flags().StringVar(&engine.options.CacheDir, "cache-dir", "", "keep compiled circuits in `DIR`, for later runs")
	must(cmd.MarkFlagDirname("cache-dir"))
	return cmd
}

func (j *job) infer(sampling *samplingFlags, output *outputFlags) error {
	if j.flags.worldViews {
		return errors.New("--world-views applies to ?- queries, which `xlog run` answers")
	}
	inference, err := j.program.Infer(j.ctx, xlog.InferOptions{
		Inputs:     j.inputs,
		Samples:    given(j.cmd, "samples", &sampling.samples),
		Seed:       given(j.cmd, "seed", &sampling.seed),
		Confidence: given(j.cmd, "confidence", &sampling.confidence),
		Method:     sampling.method,
	})
	if err != nil {
		return err
	}
	j.finish(inference.Warnings, inference.Stats)
	shown := len(inference.Atoms)
	if limit := output.rowLimit(j.cmd); limit != nil {
		shown = int(min(*limit, int64(shown)))
	}
	return output.write(j, marginals{inference, shown})
}

// marginals is the report of `xlog prob`.
type marginals struct {
	*xlog.Inference
	shown int
}

func (m marginals) tables() []namedTable {
	return []namedTable{{name: "probabilities", table: m.Table().Head(m.shown)}}
}

func (m marginals) writeJSON(_ context.Context, w io.Writer) error {
	fmt.Fprintf(w, `{"engine": %s, "certified": %t, "log_z_e": %s, `, jsonText(m.Engine), m.Certified, jsonFloat(m.LogZE))
	s := m.Sampling
	if s != nil {
		fmt.Fprintf(w, `"samples": %d, "evidence_samples": %d, "seed": %d, "confidence": %s, "method": %s, `,
			s.Samples, s.EvidenceSamples, s.Seed, jsonFloat(s.Confidence), jsonText(s.Method))
	}
	fmt.Fprintf(w, `"count": %d, "queries": [`, len(m.Atoms))
	for i, atom := range m.Atoms[:m.shown] {
		fmt.Fprintf(w, `%s{"atom": %s, "prob": %s, "log_prob": %s`, comma(i), jsonText(atom), jsonFloat(m.Prob[i]), jsonFloat(m.LogProb[i]))
		if s != nil {
			fmt.Fprintf(w, `, "stderr": %s, "ci_low": %s, "ci_high": %s`, jsonFloat(s.Stderr[i]), jsonFloat(s.Low[i]), jsonFloat(s.High[i]))
		}
		fmt.Fprint(w, "}")
	}
	_, err := fmt.Fprintln(w, "]}")
	return err
}

func (m marginals) writePretty(_ context.Context, w io.Writer) error {
	const maxPadding = 80 // so that one long atom does not widen every line
	width := 0
	for _, atom := range m.Atoms[:m.shown] {
		width = min(max(width, utf8.RuneCountInString(atom)), maxPadding)
	}
	s := m.Sampling
	for i, atom := range m.Atoms[:m.shown] {
		fmt.Fprintf(w, "%-*s  ", width, atom)
		switch {
		case s != nil:
			fmt.Fprintf(w, "%-10.6g  [%.6g, %.6g]\n", m.Prob[i], s.Low[i], s.High[i])
		case m.Prob[i] == 0 && m.LogProb[i]+1 != m.LogProb[i]: // too small for a float, but not impossible
			fmt.Fprintf(w, "exp(%.10g)\n", m.LogProb[i])
		default:
			fmt.Fprintf(w, "%.10g\n", m.Prob[i])
		}
	}
	_, err := fmt.Fprintf(w, "(%s)\n", m.summary())
	return err
}

func (m marginals) summary() string {
	text := "exact"
	if s := m.Sampling; s != nil {
		text = fmt.Sprintf("%d samples, %d with the evidence; seed %d; %.6g%% intervals", s.Samples, s.EvidenceSamples, s.Seed, 100*s.Confidence)
	} else if m.Certified {
		text += ", certified"
	}
	if m.LogZE != 0 {
		text += fmt.Sprintf("; log P(evidence) = %.10g", m.LogZE)
	}
	if m.shown < len(m.Atoms) {
		text += fmt.Sprintf("; %d of %d atoms shown", m.shown, len(m.Atoms))
	} else if len(m.Atoms) == 0 {
		text += "; no query(...) has an answer"
	}
	return text
}
