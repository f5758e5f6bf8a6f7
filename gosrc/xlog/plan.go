package xlog

import (
	"context"
	"fmt"
	"strings"

	"pyxlog/gosrc/internal/datalog"
)

// Plan is how a deterministic program was evaluated, for people. In the names of predicates that
// rewriting made, p^bf is p with its first column bound, and ?p^bf is the demand for that.
type Plan struct {
	Route    string        `json:"route,omitempty"` // of a program with modal literals, and the reason for it
	Rewrites []string      `json:"rewrites"`
	Strata   []PlanStratum `json:"strata"` // in the order of evaluation
	Warnings []*Error      `json:"-"`
}

// PlanStratum is a set of predicates that are derived together.
type PlanStratum struct {
	Heads  []PlanHead `json:"heads"`
	Reads  []string   `json:"reads"` // the other predicates that its rules match
	Rules  []string   `json:"rules"`
	Joins  []string   `json:"joins"` // a recursive rule has one for each of its recursive atoms
	Method string     `json:"method"`
	Rounds int64      `json:"rounds"`
}

// PlanHead is a derived predicate and its size.
type PlanHead struct {
	Name string `json:"name"`
	Rows int64  `json:"rows"`
}

// ExplainRun returns the plan that Run follows. Joins are ordered by the rows that they
// meet, so it evaluates the program to find out.
func (p *Program) ExplainRun(ctx context.Context, inputs []Input) (*Plan, error) {
	trace := &datalog.Trace{WithJoins: true}
	result, err := p.traceRun(ctx, RunOptions{Inputs: inputs, Limit: new(int64)}, trace)
	if err != nil {
		return nil, err
	}
	plan := &Plan{Route: result.route, Warnings: result.Warnings}
	if trace.Plan != nil { // the search has no strata
		plan.describe(trace)
	}
	return plan, nil
}

// describe sets the rewrites and the strata.
func (p *Plan) describe(trace *datalog.Trace) {
	program := trace.Plan.Program
	p.Rewrites = trace.Plan.Rewrites()
	for _, step := range trace.Steps {
		described := describeStep(trace, step)
		for _, read := range step.Step.Reads {
			described.Reads = append(described.Reads, program.Preds[read].String())
		}
		for _, stratum := range step.Step.Strata() {
			for _, rule := range stratum.Rules {
				described.Rules = append(described.Rules, program.FormatRule(rule))
			}
		}
		p.Strata = append(p.Strata, described)
	}
}

// describeStep returns a stratum without its Reads and Rules.
func describeStep(trace *datalog.Trace, step datalog.StepTrace) PlanStratum {
	described := PlanStratum{Joins: step.Joins, Method: step.Method, Rounds: step.Rounds}
	for i, head := range step.Step.Heads {
		described.Heads = append(described.Heads, PlanHead{trace.Plan.Program.Preds[head].String(), step.Rows[i]})
	}
	if step.Step.Alternates {
		described.Method += " in an alternating fixpoint"
	} else if len(step.Step.Gates) > 0 {
		described.Method += " in stages"
	}
	return described
}

func (s PlanStratum) summary() string {
	sizes := make([]string, len(s.Heads))
	for i, head := range s.Heads {
		sizes[i] = fmt.Sprintf("%s rows=%d", head.Name, head.Rows)
	}
	return fmt.Sprintf("%s; %s, rounds=%d", strings.Join(sizes, ", "), s.Method, s.Rounds)
}

func (p *Plan) String() string {
	var out strings.Builder
	list := func(indent string, items []string) {
		for _, item := range items {
			fmt.Fprintln(&out, indent+strings.ReplaceAll(strings.TrimSpace(item), "\n", "\n"+indent))
		}
	}
	if p.Route != "" {
		fmt.Fprintln(&out, "route:", p.Route)
	}
	list("rewrite: ", p.Rewrites)
	for i, stratum := range p.Strata {
		fmt.Fprintf(&out, "stratum %d: %s\n", i+1, stratum.summary())
		list("  ", stratum.Rules)
		fmt.Fprintln(&out, "  joins:")
		list("    ", stratum.Joins)
	}
	return out.String()
}
