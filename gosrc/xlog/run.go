package xlog

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/logic"
)

// RunOptions are the arguments of Run.
type RunOptions struct {
	Inputs []Input
	Limit  *int64 // the most rows to return for each query; counts stay exact
}

// Answer is the answer to one query.
type Answer struct {
	Query          string
	Relation       string
	Count          int64
	Rows           *Table
	UndefinedCount int64
	Undefined      *Table
}

// Stat is one figure about a call, for people.
type Stat struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Result is what Run returns.
type Result struct {
	Answers  []Answer
	Warnings []*Error
	Stats    []Stat

	route string // of a program with modal literals, and the reason for it
}

// Run checks the program's constraints and answers its ?- queries. Inputs add to its facts.
func (p *Program) Run(ctx context.Context, options RunOptions) (*Result, error) {
	return p.traceRun(ctx, options, &datalog.Trace{})
}

func (p *Program) traceRun(ctx context.Context, options RunOptions, trace *datalog.Trace) (result *Result, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		began, q := time.Now(), p.forCall(run)
		options.Inputs = briefly(options.Inputs...)
		var resident []datalog.Input
		resident, options.Inputs = q.residentInputs(run, options.Inputs)
		job, err := q.job(run, options)
		if err != nil {
			return err
		}
		loading := time.Since(began)
		job.Inputs, job.Expected, job.Trace = append(job.Inputs, resident...), p.statistics.expected(), trace
		answers, route, err := q.evaluate(run, job)
		if err != nil {
			return err
		}
		if trace.Plan != nil {
			p.statistics.observe(trace)
		}
		result = &Result{Answers: q.answers(answers), Warnings: run.Warnings(), Stats: p.runStats(trace, loading), route: route}
		if route != "" {
			result.Stats = slices.Insert(result.Stats, 0, Stat{"route", route})
		}
		return nil
	})
	return result, err
}

// job loads the inputs of a deterministic evaluation.
func (p *Program) job(run *core.Run, options RunOptions) (datalog.Job, error) {
	if err := p.checkCertain(); err != nil {
		return datalog.Job{}, err
	}
	p.warnOfUnlearned(run)
	inputs, err := p.certainInputs(run, options.Inputs)
	return datalog.Job{Program: p.logic, Inputs: inputs, Limit: rowLimit(options.Limit)}, err
}

// rowLimit returns a limit as the engine takes it. It throws for a negative one.
func rowLimit(limit *int64) int64 {
	if limit == nil {
		return -1
	}
	if *limit < 0 {
		core.Throw(core.Errorf(core.Input, "the limit on rows cannot be %d", *limit).Fix("use 0 or more, or leave it out to get every row"))
	}
	return *limit
}

// warnOfUnlearned names the rules that only learning reads, since answers take no account of them.
func (p *Program) warnOfUnlearned(run *core.Run) {
	warn := func(kind string, span logic.Span) {
		run.Warn(core.Errorf(core.Unsupported, "%s statements play no part in these answers", kind).At(span.Start).
			Fix("learn them with pyxlog.ilp, or write them as plain rules"))
	}
	if rules := p.logic.Trainables; len(rules) > 0 {
		warn("trainable_rule", rules[0].Span)
	}
	if templates := p.logic.Templates; len(templates) > 0 {
		warn("learnable", templates[0].Span)
	}
}

const useProb = "use `xlog prob` or pyxlog.Program, and ask with query(atom)"

// checkCertain refuses a program that only probabilistic inference can answer.
func (p *Program) checkCertain() error {
	refuse := func(what string, pos core.Pos) error {
		return core.Errorf(core.Unsupported, "the program has %s, which deterministic evaluation does not take", what).At(pos).Fix(useProb)
	}
	for _, pred := range p.logic.Preds {
		if pred.Chances != nil {
			return refuse("probabilities", pred.Pos)
		}
	}
	switch l := p.logic; {
	case len(l.Choices) > 0:
		return refuse("probabilities", l.Choices[0].Pos)
	case len(l.Evidence) > 0:
		return refuse("evidence", l.Evidence[0].Atom.Pos)
	case len(l.Marginals) > 0 && len(l.Queries) == 0:
		return core.Errorf(core.Unsupported, "query(...) asks for a probability").At(l.Marginals[0].Atom.Pos).
			Fix("use `xlog prob` or pyxlog.Program, or ask for rows with `?- atom.`")
	}
	return nil
}

// certainInputs reads inputs, none of which may have probabilities.
func (p *Program) certainInputs(run *core.Run, inputs []Input) ([]datalog.Input, error) {
	all, err := p.loadAll(run, inputs)
	if err != nil {
		return nil, err
	}
	certain := make([]datalog.Input, len(all))
	for i, each := range all {
		if each.probabilities != nil {
			return nil, core.Errorf(core.Unsupported, "the input for %s has a column of probabilities", inputs[i].Relation).Fix(useProb)
		}
		certain[i] = datalog.Input{Pred: each.pred, Rows: each.rows}
	}
	return certain, nil
}

func (p *Program) answers(answers []datalog.Answer) []Answer {
	public := make([]Answer, len(answers))
	for i, answer := range answers {
		public[i] = p.answer(p.logic.Queries[i], answer)
	}
	return public
}

func columnNames(query *logic.Query) []string {
	names := make([]string, len(query.Columns))
	for i, v := range query.Columns {
		names[i] = query.Vars[v].Name
	}
	return names
}

func (p *Program) answer(query *logic.Query, answer datalog.Answer) Answer {
	for _, rows := range []*core.Table{answer.Rows, answer.Undefined} {
		if rows != nil {
			p.logic.Pool.CheckPrintable(rows)
		}
	}
	names := columnNames(query)
	return Answer{
		Query: query.Text, Relation: p.logic.Preds[query.Atom.Pred].Name,
		Count: answer.Count, Rows: p.table(names, answer.Rows),
		UndefinedCount: answer.UndefinedCount, Undefined: p.table(names, answer.Undefined),
	}
}

// maxStrataInStats keeps the figures of a program with thousands of strata readable; the slowest are shown.
const maxStrataInStats = 20

func (p *Program) runStats(trace *datalog.Trace, loading time.Duration) []Stat {
	order, evaluating := make([]int, len(trace.Steps)), time.Duration(0)
	for i, step := range trace.Steps {
		order[i], evaluating = i, evaluating+step.Elapsed
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(trace.Steps[b].Elapsed, trace.Steps[a].Elapsed) })
	order = order[:min(len(order), maxStrataInStats)]
	slices.Sort(order)

	stats := []Stat{{"inputs", loading.Round(time.Microsecond).String()}, {"strata", strconv.Itoa(len(trace.Steps))}}
	for _, i := range order {
		step := trace.Steps[i]
		stats = append(stats, Stat{fmt.Sprint("stratum ", i+1), fmt.Sprintf("%s, %s", describeStep(trace, step).summary(), step.Elapsed.Round(time.Microsecond))})
	}
	indexes := p.IndexStats()
	return append(stats,
		Stat{"evaluate", evaluating.Round(time.Microsecond).String()},
		Stat{"indexes", fmt.Sprintf("%d built, %d reused", indexes.Builds, indexes.Hits)},
		Stat{"peak memory", fmt.Sprintf("%.1f MB", float64(p.budget.Peak())/(1<<20))})
}
