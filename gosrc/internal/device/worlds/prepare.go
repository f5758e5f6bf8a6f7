package worlds

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/prop"
)

// What planning holds at its peak for each part of a program, the search for components included.
const (
	atomBytes = 128
	ruleBytes = 20
	litBytes  = 20

	// maxParts keeps a plan's indexes within 32 bits, with two rows for each atom.
	maxParts = math.MaxInt32 / 4
)

// Prepare checks a job and returns its plan. It charges run for the plan and its making,
// and returns the bytes for the caller to release. It throws.
func Prepare(run *core.Run, job *device.SampleJob) (plan *Plan, charged int64) {
	program := job.Question.Program
	lits := check(job)
	charged = int64(program.Atoms)*atomBytes + int64(len(program.Rules))*ruleBytes + int64(lits)*litBytes
	run.Charge(charged)

	p := planner{graph: newGraph(run, job.Question), rows: make([]rows, program.Atoms)}
	p.Rules = append(make([]int32, 0, program.Atoms+1), 0)
	p.Bodies = append(make([]int32, 0, len(program.Rules)+1), 0)
	p.Lits = make([]Lit, 0, lits)
	p.addDraws(job)
	for _, component := range core.Components(program.Atoms, p.successors) {
		run.Poll()
		if atom := component[0]; p.needed[atom] && !p.rows[atom].placed {
			p.addComponent(component)
		}
	}
	for _, lit := range job.Question.Given {
		p.Given = append(p.Given, Lit(p.rows[lit.Atom()].certain)<<1|Lit(lit&1))
	}
	for _, atom := range job.Question.Asked {
		p.Asked = append(p.Asked, p.rows[atom].certain)
	}
	finished := p.Plan
	return &finished, charged
}

// check throws if the job is malformed or too large, and returns the number of literals in its rules.
func check(job *device.SampleJob) (lits int) {
	program, outcomes := job.Question.Program, 0
	for _, choice := range program.Choices {
		outcomes += int(choice.Outcomes)
	}
	for _, rule := range program.Rules {
		lits += len(rule.Body)
	}
	switch {
	case len(job.Weights) != outcomes:
		core.Throw(core.Errorf(core.Internal, "a program of %d outcomes was given %d weights", outcomes, len(job.Weights)))
	case job.First < 0 || job.Count < 0 || job.Count > math.MaxInt64-job.First:
		core.Throw(core.Errorf(core.Input, "cannot draw %d samples from number %d on", job.Count, job.First).
			Fix("samples are numbered from 0 to %d", int64(math.MaxInt64-1)))
	case max(program.Atoms, len(program.Rules), lits) > maxParts:
		core.Throw(core.Errorf(core.CapacityExceeded, "the ground program is too large to sample: it has over %d atoms, rules or literals", maxParts).
			Fix("narrow the rules and queries"))
	}
	return lits
}

// rows is where an atom's values lie. The two are one row if it cannot be undefined.
type rows struct {
	certain, possible Row
	placed            bool
}

type planner struct {
	Plan
	*graph
	rows []rows // by atom
}

func (p *planner) addDraws(job *device.SampleJob) {
	var intervals []Interval
	weights := job.Weights
	for c, choice := range job.Question.Program.Choices {
		p.run.Poll()
		intervals, weights = divide(intervals[:0], weights[:choice.Outcomes]), weights[choice.Outcomes:]
		from := Row(p.Rows())
		for i, interval := range intervals {
			if atom, row := choice.First+prop.Atom(i), Row(p.Rows()); p.needed[atom] {
				p.rows[atom] = rows{row, row, true}
				p.Outcomes, p.Rules = append(p.Outcomes, interval), append(p.Rules, 0)
			}
		}
		if to := Row(p.Rows()); to > from {
			p.Draws = append(p.Draws, Draw{key(job.Seed, c), from, to})
		}
	}
}

// addComponent adds the rows of atoms that depend on each other and on atoms already placed.
func (p *planner) addComponent(atoms []prop.Atom) {
	kind, threeValued := p.classify(atoms)
	slices.Reverse(atoms) // the search reached each atom's premises after it
	from := Row(p.Rows())
	middle := from
	if threeValued {
		middle += Row(len(atoms))
	}
	for i, atom := range atoms {
		p.rows[atom] = rows{middle + Row(i), from + Row(i), true}
	}
	if threeValued {
		p.addRules(atoms, true)
	}
	p.addRules(atoms, false)

	to, last := Row(p.Rows()), len(p.Stages)-1
	if kind == Acyclic && last >= 0 && p.Stages[last].Kind == Acyclic {
		p.Stages[last].To = to
	} else {
		p.Stages = append(p.Stages, Stage{kind, from, middle, to})
	}
}

// classify relies on a component's own atoms being the only premises not yet placed.
func (p *planner) classify(atoms []prop.Atom) (kind Kind, threeValued bool) {
	for _, atom := range atoms {
		for _, rule := range p.rulesOf(atom) {
			for _, lit := range p.program.Rules[rule].Body {
				switch premise := p.rows[lit.Atom()]; {
				case premise.placed:
					threeValued = threeValued || premise.certain != premise.possible
				case lit.Negated():
					return Alternating, true
				default:
					kind = Recursive
				}
			}
		}
	}
	return kind, threeValued
}

// addRules adds a row for each atom. "Not a" is certain where a is not possible, and
// possible where a is not certain.
func (p *planner) addRules(atoms []prop.Atom, possible bool) {
	for _, atom := range atoms {
		for _, rule := range p.rulesOf(atom) {
			for _, lit := range p.program.Rules[rule].Body {
				row := p.rows[lit.Atom()].certain
				if possible != lit.Negated() {
					row = p.rows[lit.Atom()].possible
				}
				p.Lits = append(p.Lits, Lit(row)<<1|Lit(lit&1))
			}
			p.Bodies = append(p.Bodies, int32(len(p.Lits)))
		}
		p.Rules = append(p.Rules, int32(len(p.Bodies)-1))
	}
}
