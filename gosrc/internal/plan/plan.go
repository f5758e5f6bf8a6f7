package plan

import (
	"fmt"
	"slices"
	"strconv"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Request says what a plan must compute: the answers to the program's queries, and what follows.
type Request struct {
	Program *logic.Program
	// Sizes has, for each predicate, how many rows are stored for it. The plan stays right
	// if they change, except that a predicate with rules and no rows may not gain any.
	Sizes       []int64
	Expected    map[string]int64 // the rows that earlier runs derived, by "name/arity" in their plans
	Constraints bool
	// Keep lists predicates whose rows are wanted as far as they are derived.
	// Every row of theirs that takes part in a derivation is derived.
	Keep []logic.PredID

	kept []bool
}

func (r *Request) keeps(p logic.PredID) bool { return int(p) < len(r.kept) && r.kept[p] }

// Plan is a program rewritten for its queries, in the order of its evaluation.
type Plan struct {
	Program *logic.Program
	Steps   []*Step
	// Sources says, for each predicate, whose stored rows it starts with. With NoPred, it starts with its own Facts.
	Sources    []logic.PredID
	Answers    []logic.PredID   // for each query, the relation of its columns
	Violations []*logic.Rule    // for each constraint, a rule whose head must stay empty
	Kept       [][]logic.PredID // for each of Keep, the relations that hold its rows

	notes    []string
	versions []*version
}

// Rewrites says, for people, what was done to the program.
func (p *Plan) Rewrites() []string {
	rewrites := slices.Clone(p.notes)
	for _, v := range p.versions {
		if !v.mode.free() {
			rewrites = append(rewrites, fmt.Sprintf("derived %s on demand, as %s", p.Program.Preds[v.pred], p.Program.Preds[v.rows].Name))
		}
	}
	return rewrites
}

// Build plans a program. It reports UNSTRATIFIED and UNSAFE programs.
func Build(run *core.Run, request Request) (result *Plan, err error) {
	defer core.Catch(&err)
	request.kept = make([]bool, len(request.Program.Preds))
	for _, p := range request.Keep {
		request.kept[p] = true
	}
	b := newBuilder(&request)
	queries, violations := b.addGoals(request.Constraints)
	g := newGraph(b.out)
	if err := g.checkStratified(); err != nil {
		return nil, err
	}
	if b.isolateAggregates(g) {
		g = newGraph(b.out)
	}
	a := analyse(run, g)
	roots := slices.Concat(queries, violations)
	if err := a.checkSafe(roots); err != nil {
		return nil, err
	}
	exposed := b.exposeSolutions(a)
	if b.linearise(a, &request) || len(exposed) > 0 {
		a = analyse(run, newGraph(b.out))
	}
	whole := make([]bool, len(b.out.Preds))
	for _, p := range exposed {
		whole[p] = true // so that demand does not decide whether an undefined solution is met
	}
	separate := make([]bool, len(whole))
	for { // each turn adds to whole or to separate, and the second is nearly always the last
		r := &rewriter{analysis: a, builder: b.withoutRules(), request: &request, whole: whole, separate: separate}
		if r.rewrite(roots); r.wasteful || r.separateFeeders() {
			continue
		}
		answers := r.answers(queries)
		if steps := r.steps(); !r.avoidGates(steps) {
			return r.plan(steps, answers, violations), nil
		}
	}
}

// addGoals adds a predicate for each query and, if asked, each constraint.
func (b *builder) addGoals(constraints bool) (queries, violations []logic.PredID) {
	for i, query := range b.out.Queries {
		body := append([]logic.Literal{{Atom: query.Atom}}, query.Where...)
		queries = append(queries, b.define("query#"+strconv.Itoa(i+1), query.Columns, body, query.Vars, query.Atom.Pos).Head.Pred)
	}
	if !constraints {
		return queries, nil
	}
	for i, c := range b.out.Constraints {
		witness := slices.DeleteFunc(boundVars(c.Body), func(v logic.Var) bool { return c.Vars[v].Name == "" })
		violations = append(violations, b.define("violation#"+strconv.Itoa(i+1), witness, c.Body, c.Vars, c.Pos).Head.Pred)
	}
	return queries, violations
}

func (a *analysis) checkSafe(roots []logic.PredID) error {
	if err := a.checkBindable(); err != nil {
		return err
	}
	for _, p := range roots {
		if free := (call{p, freeMode(len(a.program.Preds[p].Types))}); a.traits[p].required && a.judge(free, nil).culprit != nil {
			return a.blame(free)
		}
	}
	return nil
}

// answers returns the relation of each query, and drops the rules that would only copy one.
func (r *rewriter) answers(queries []logic.PredID) []logic.PredID {
	answers := slices.Clone(queries)
	r.out.Rules = slices.DeleteFunc(r.out.Rules, func(rule *logic.Rule) bool {
		i, isQuery := slices.BinarySearch(queries, rule.Head.Pred)
		if !isQuery || copied(rule) == NoPred {
			return false
		}
		answers[i] = copied(rule)
		return true
	})
	return answers
}

// avoidGates gives up the optional demand in steps that have gates, as those take a call
// of the device for each round. It reports whether there was any.
func (r *rewriter) avoidGates(steps []*Step) (changed bool) {
	for _, step := range steps {
		for _, p := range step.Heads {
			if v := r.versionOf[p]; len(step.Gates) > 0 && v != nil && !r.whole[v.pred] && !r.traits[v.pred].required && !r.traits[v.pred].counts {
				r.whole[v.pred], changed = true, true
			}
		}
	}
	return changed
}

func (r *rewriter) plan(steps []*Step, answers, violations []logic.PredID) *Plan {
	p := &Plan{Program: r.out, Steps: steps, Sources: r.sources, Answers: answers, notes: r.notes, versions: r.queue}
	for _, violation := range violations {
		p.Violations = append(p.Violations, r.rules[violation][0])
	}
	for _, kept := range r.request.Keep {
		holders := []logic.PredID{kept}
		for _, v := range r.versions[kept] {
			holders = append(holders, v.rows)
		}
		p.Kept = append(p.Kept, distinct(holders))
	}
	return p
}
