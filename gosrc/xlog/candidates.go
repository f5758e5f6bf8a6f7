package xlog

import (
	"context"
	"maps"
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/induce/background"
	"pyxlog/gosrc/internal/induce/space"
	"pyxlog/gosrc/internal/logic"
)

type (
	// Candidate is a learnable rule with a relation in each slot.
	Candidate = space.Candidate
	// Covers says which examples each candidate explains, and by which witnesses.
	Covers = space.Covers
	// Audit is what adding a candidate does to the program.
	Audit = space.Audit
)

// CandidateOptions are the arguments of Candidates.
type CandidateOptions struct {
	Template  string         `json:"template"`  // the name in learnable(...)
	Relations []string       `json:"relations"` // those that may fill a slot; nil for all
	Recursive bool           `json:"recursive"` // admit the head, and what depends on it
	Features  map[string]int `json:"features"`  // for each network to admit, the rows of its features

	// Examples are groups of facts of the head, positive and negative by turns. The first has to have some.
	Examples []Facts `json:"-"`
	Inputs   []Input `json:"-"`
}

// CandidateSet is the rules that a learnable statement allows, judged on examples.
type CandidateSet struct {
	Candidates []Candidate
	Groups     []int // the distinct examples in each group; Covers numbers them in this order
	Covers     *Covers

	program   *Program
	named     int // how many of its predicates the source has
	template  *logic.Template
	space     *space.Space
	positives *core.Table
}

// Candidates enumerates a template's candidates, and finds the examples that each explains.
func (p *Program) Candidates(ctx context.Context, options CandidateOptions) (set *CandidateSet, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		if len(options.Examples) == 0 {
			options.Examples = []Facts{{}}
		}
		c := &CandidateSet{named: len(p.logic.Preds)}
		head := func(q *Program) logic.PredID { return q.template(options.Template).Head.Pred }
		p := p.forLearning(run, head, options.Examples[0], options.Inputs)
		c.program, c.template = p, p.template(options.Template)
		examples := c.read(run, options.Examples)
		networks := slices.Sorted(maps.Keys(options.Features))
		for _, name := range networks {
			if !slices.ContainsFunc(p.Networks(), func(declared Network) bool { return declared.Name == name }) {
				return core.Errorf(core.Input, "there are features for %q, but the program declares no such network", name).Fix("leave them out")
			}
		}
		c.space = space.New(run, p.device, p.logic, c.template, space.Options{Relations: p.named(options.Relations), Recursive: options.Recursive, Networks: networks})
		for _, network := range networks {
			c.space.CheckFeatures(run, network, options.Features[network])
		}
		c.Candidates, c.Covers = c.space.Candidates, c.space.Cover(run, examples)
		set = c
		return nil
	})
	return set, err
}

func (p *Program) template(name string) *logic.Template {
	var names []string
	for _, template := range p.logic.Templates {
		if template.Name == name {
			return template
		}
		names = append(names, template.Name)
	}
	core.Throw(core.Errorf(core.Input, "the program has no learnable rule named %s", name).
		Fix("%s", core.Suggest(name, names, "write one: learnable("+name+") :: head(X, Y) :- left(X, Z), right(Z, Y).")))
	return nil
}

// read returns the distinct examples of each group, one group after another.
func (c *CandidateSet) read(run *core.Run, groups []Facts) *core.Table {
	program, head := c.program.logic, c.template.Head.Pred
	none := core.NewTable(program.Preds[head].Types)
	all, sides := none, [2]*core.Table{none, none}
	for i, group := range groups {
		rows, distinct := c.program.examples(run, head, group), core.NewTable(none.Types())
		var seen core.RowSet
		for place := range rows.Rows {
			run.Poll()
			if number, fresh := seen.Add(rows.Row(nil, place)); fresh {
				distinct.Append(seen.Row(number))
			}
		}
		c.Groups, all, sides[i%2] = append(c.Groups, distinct.Rows), core.Concatenate(all, distinct), core.Concatenate(sides[i%2], distinct)
		background.CheckExamples(run, program, head, sides[0], sides[1])
	}
	c.positives = sides[0]
	return all
}

func (c *CandidateSet) checkRelational(candidate int) {
	if candidate < 0 || candidate >= len(c.Candidates) || c.Candidates[candidate].Network != "" {
		core.Throw(core.Errorf(core.Input, "there is no relational candidate with the number %d", candidate))
	}
}

// Audit adds a candidate to the program, and reports the facts that appear beyond the positive
// examples, and those that the protected relations lose.
func (c *CandidateSet) Audit(ctx context.Context, candidate int, protected []string) (audit *Audit, err error) {
	err = c.program.call(ctx, func(run *core.Run) error {
		c.checkRelational(candidate)
		audit = c.space.Audit(run, candidate, c.positives, c.program.named(protected))
		return nil
	})
	return audit, err
}

// Commit returns the program's source with a candidate in place of the learnable statement. It
// declares the relations that only inputs named, so that it takes the same inputs.
func (c *CandidateSet) Commit(candidate int) (source string, err error) {
	defer core.Catch(&err)
	c.checkRelational(candidate)
	span, main := c.template.Span, c.program.logic.Main
	if span.Start.Source != main {
		return "", core.Errorf(core.Unsupported, "a rule cannot be committed to a module").At(span.Start).Fix("move the learnable statement to the main file")
	}
	var statements []string
	for _, pred := range c.program.logic.Preds[c.named:] {
		var types []string
		for _, t := range pred.Types {
			types = append(types, t.String())
		}
		statements = append(statements, "pred "+pred.Name+"("+strings.Join(types, ", ")+").")
	}
	statements = append(statements, c.Candidates[candidate].Rule)
	return main.Text[:span.Start.Offset] + strings.Join(statements, "\n") + main.Text[span.End:], nil
}
