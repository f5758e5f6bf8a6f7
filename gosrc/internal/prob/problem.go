package prob

import (
	"slices"
	"strings"
	"sync/atomic"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/datalog"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// problem is a program ground for some queries. Only its last two fields change once it is built.
type problem struct {
	*ground.Program
	grounder *ground.Grounder
	answers  []answer
	stated   []finding // the program's own evidence and constraints
	warnings []*core.Error

	// offsets has the place of each choice's first weight, and then the number of outcomes.
	offsets []int
	// outcomes has, by atom, the outcome with which alone it holds, or one whose choice is -1.
	outcomes []outcome
	bytes    int64
	circuits atomic.Pointer[[]*exactCircuit] // the latest
	used     atomic.Bool
}

// answer is an atom whose probability is asked.
type answer struct {
	atom prop.Atom
	text string
	open bool // it is only an instance of a query with variables
}

type outcome struct {
	choice int32
	slot   int32 // the place of its weight
}

// What a problem and an inference over it hold beside the ground program: for an answer or a
// finding apart from its text, and for an atom, which covers the vectors of weights.
const (
	answerBytes = 256
	atomBytes   = 48
)

// hold charges for memory that the problem keeps.
func (p *problem) hold(run *core.Run, bytes int) {
	run.Poll()
	run.Charge(int64(bytes))
	p.bytes += int64(bytes)
}

// outcomeOf reports whether an atom holds exactly when a choice has one outcome, and returns that.
func (p *problem) outcomeOf(atom prop.Atom) (outcome, bool) {
	return p.outcomes[atom], p.outcomes[atom].choice >= 0
}

// problem returns a grounding that has the request's queries and the atoms of its evidence.
func (e *Engine) problem(run *core.Run, request *Request) *problem {
	var key strings.Builder
	key.WriteString(e.era)
	for _, query := range request.Queries {
		key.WriteString(query.Text + "\n")
	}
	queries := request.Queries
	if queries == nil {
		queries = e.program.Marginals
		key.WriteByte('?')
	}
	var p *problem
	if e.cached {
		p, _ = e.problems.Get(key.String())
	}
	if p != nil && p.has(request.Evidence) {
		run.Charge(p.bytes)
	} else if p = e.ground(run, queries, request.Evidence); e.cached {
		e.problems.Put(key.String(), p, p.bytes)
	}
	for _, warning := range p.warnings {
		run.Warn(new(*warning))
	}
	return p
}

// countUse counts a call that has succeeded, so that one that is stopped and made again counts once.
func (e *Engine) countUse(p *problem) {
	if p.used.Swap(true) {
		e.hits.Add(1)
	} else {
		e.misses.Add(1)
	}
}

func (p *problem) has(evidence []*logic.Observation) bool {
	return !slices.ContainsFunc(evidence, func(each *logic.Observation) bool {
		_, found := p.Find(instanceOf(&each.Query))
		return !found
	})
}

// ground grounds the queries, the program's evidence and constraints, and the atoms of further observations.
func (e *Engine) ground(run *core.Run, queries []*logic.Query, further []*logic.Observation) *problem {
	g := core.Must(e.grounder())
	warned := len(run.Warnings())
	program, found, err := g.Ground(run, e.relational, e.goals(queries, further))
	core.Check(err)
	p := &problem{Program: program, grounder: g, warnings: run.Warnings()[warned:], bytes: program.Bytes()}
	p.addAnswers(run, found[:len(queries)])
	found = found[len(queries):]
	for i, goal := range g.Violations {
		p.stated = append(p.stated, finding{lit: p.literal(found[i].Instances[0], false), pos: goal.Atom.Pos})
	}
	for i, each := range e.program.Evidence {
		for _, instance := range found[len(g.Violations)+i].Instances {
			f := p.finding(instance, each)
			p.hold(run, answerBytes+len(f.atom))
			p.stated = append(p.stated, f)
		}
	}
	p.hold(run, atomBytes*p.Atoms)
	p.indexOutcomes()
	return p
}

func (e *Engine) goals(queries []*logic.Query, further []*logic.Observation) []*logic.Query {
	goals := slices.Concat(queries, core.Must(e.grounder()).Violations)
	for _, each := range slices.Concat(e.program.Evidence, further) {
		goals = append(goals, &each.Query)
	}
	return goals
}

// Trace records how the program's own queries and evidence are ground.
func (e *Engine) Trace(run *core.Run, trace *datalog.Trace) (err error) {
	defer core.Catch(&err)
	return core.Must(e.grounder()).Trace(run, e.relational, e.goals(e.program.Marginals, nil), trace)
}

func (p *problem) addAnswers(run *core.Run, goals []ground.Goal) {
	listed := map[prop.Atom]int{}
	for _, goal := range goals {
		for _, instance := range goal.Instances {
			atom, _ := p.Find(instance)
			if place, seen := listed[atom]; seen {
				p.answers[place].open = p.answers[place].open && goal.Open
				continue
			}
			text := p.grounder.Text(instance)
			p.hold(run, answerBytes+len(text))
			listed[atom], p.answers = len(p.answers), append(p.answers, answer{atom, text, goal.Open})
		}
	}
}

func (p *problem) indexOutcomes() {
	picks := slices.Repeat([]outcome{{choice: -1}}, p.Atoms)
	p.outcomes = slices.Clone(picks)
	p.offsets = make([]int, len(p.Choices)+1)
	for i, choice := range p.Choices {
		for k := range int(choice.Outcomes) {
			picks[choice.First+prop.Atom(k)] = outcome{int32(i), int32(p.offsets[i] + k)}
		}
		p.offsets[i+1] = p.offsets[i] + int(choice.Outcomes)
	}
	rules := make([]int32, p.Atoms)
	for _, rule := range p.Rules {
		rules[rule.Head]++
	}
	for _, rule := range p.Rules {
		if rules[rule.Head] == 1 && len(rule.Body) == 1 && !rule.Body[0].Negated() {
			p.outcomes[rule.Head] = picks[rule.Body[0].Atom()]
		}
	}
}

// statedLiterals returns what the program's own evidence and constraints say.
func (p *problem) statedLiterals() (literals []prop.Lit) {
	for _, each := range p.stated {
		literals = append(literals, each.lit)
	}
	return literals
}

// slots is the number of weights that the choices have.
func (p *problem) slots() int { return p.offsets[len(p.Choices)] }

// literal says that an atom of the problem is true, or that it is not.
func (p *problem) literal(instance ground.Instance, truth bool) prop.Lit {
	atom, _ := p.Find(instance)
	return atom.Is(truth)
}

// instanceOf returns the atom of a goal, which must be ground.
func instanceOf(goal *logic.Query) ground.Instance {
	if slices.ContainsFunc(goal.Atom.Args, logic.Arg.IsVar) {
		core.Throw(core.Errorf(core.Input, "%s has variables, but a ground atom is needed here", goal.Text).
			At(goal.Atom.Pos).Fix("give a value for each argument"))
	}
	instance := ground.Instance{Pred: goal.Atom.Pred, Args: make([]core.Value, len(goal.Atom.Args))}
	for i, arg := range goal.Atom.Args {
		instance.Args[i] = arg.Value
	}
	return instance
}

// Atoms lists, as source text, the instances of some queries that may hold.
func (e *Engine) Atoms(run *core.Run, queries []*logic.Query) (atoms []string, err error) {
	defer core.Catch(&err)
	for _, each := range e.ground(run, queries, nil).answers {
		atoms = append(atoms, each.text)
	}
	return atoms, nil
}
