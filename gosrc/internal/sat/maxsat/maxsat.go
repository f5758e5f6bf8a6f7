// Package maxsat finds a model of the hard clauses that falsifies the least total cost of soft ones.
//
// Local search, core-guided search and branch and bound share one incumbent: the
// cheapest model so far, which is checked and priced against the problem as given.
// They take turns, and the first to show that nothing is cheaper ends the
// search. Turns are measured in work, not time, so a problem always gets the same model.
package maxsat

import (
	"fmt"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

// infinite is the cost of a hard clause, and is above the sum of all the soft ones.
const infinite = math.MaxInt64

// Problem is hard clauses, and soft ones with costs.
type Problem struct {
	Hard, Soft sat.Formula
	Costs      []int64 // by soft clause
	total      int64
}

// AddSoft adds a clause that may be false at a cost.
func (p *Problem) AddSoft(run *core.Run, cost uint64, clause ...sat.Lit) *core.Error {
	if cost >= uint64(infinite-p.total) {
		return core.Errorf(core.CapacityExceeded, "the costs of the soft clauses add up to 2^63-1 or more").
			Fix("scale them down, or make the dearest clauses hard")
	}
	p.total += int64(cost)
	p.Soft.Add(run, clause...)
	p.Costs = sat.Append(run, p.Costs, int64(cost))
	return nil
}

func (p *Problem) vars() int { return max(p.Hard.Vars, p.Soft.Vars) }

// Solution is a model of the hard clauses, with its cost.
type Solution struct {
	Model []bool
	Cost  int64
	Stats Stats
}

// Stats counts the work of each method.
type Stats struct {
	sat.Stats
	Cores, Nodes int64
}

// incumbent is the best solution so far.
type incumbent struct {
	Solution
	run     *core.Run
	problem *Problem
}

func newIncumbent(run *core.Run, p *Problem) *incumbent {
	run.Charge(2 * int64(p.vars()))
	return &incumbent{Solution{Cost: infinite}, run, p}
}

// offer keeps a model of the hard clauses if it is the cheapest yet.
func (b *incumbent) offer(model []bool) {
	cost := int64(0)
	for i, clause := range b.problem.Soft.All() {
		if !sat.Satisfied(clause, model) {
			cost += b.problem.Costs[i]
		}
	}
	if cost < b.Cost {
		b.problem.Hard.MustHold(model)
		b.Cost, b.Model = cost, append(b.Model[:0], model[:b.problem.vars()]...)
		if b.run.Progress != nil {
			b.run.Progress(fmt.Sprintf("optimizing: the best cost so far is %d", cost))
		}
	}
}

const (
	flipsPerClause = 20 // of the first local search
	maxFirstFlips  = 200_000
	firstRound     = 1 << 21 // work after which local search has another turn, and again each time that doubles
	ticksPerFlip   = 200     // gives it about a third of the core-guided search's time
)

// Solve returns an optimal solution. It reports false if the hard clauses have been proved to have no model.
func Solve(run *core.Run, p *Problem) (Solution, bool) {
	verdict := sat.Decide(run, &p.Hard, nil, nil)
	if !verdict.Satisfiable {
		return Solution{Stats: Stats{Stats: verdict.Stats}}, false
	}
	best, all := newIncumbent(run, p), merge(run, p)
	best.offer(append(verdict.Model, make([]bool, p.vars()-len(verdict.Model))...))
	improve(best, all, slices.Clone(best.Model), min(flipsPerClause*int64(all.Len()), maxFirstFlips), 0)
	cores, round := newCoreSearch(best), int64(firstRound)
	defer cores.solver.Close()
	catchUp := func(work int64) (optimal bool) {
		if optimal = cores.advance(work); !optimal && work >= round {
			improve(best, all, slices.Clone(best.Model), round/ticksPerFlip, uint64(round))
			round *= 2
		}
		return optimal
	}
	if all.Vars <= maxBranchVars && all.Size() <= maxBranchSize {
		turns := pace{review: firstReview}
		branchAndBound(best, all, func(work int64) bool { return catchUp(turns.allowance(work, cores.lower, best.Cost)) })
	} else {
		for !catchUp(round) {
		}
	}
	flips := best.Stats.Flips
	best.Stats.Stats = cores.solver.Stats()
	best.Stats.Flips += flips
	return best.Solution, true
}

const (
	firstReview = 1 << 17
	// stalledShare is how many times more work branch and bound gets, while cores have all but stopped raising their bound.
	stalledShare = 8
)

// pace shares out the work between branch and bound and the other searches.
type pace struct {
	branching, others int64 // the work so far
	review, lower     int64 // when the cores' bound is next looked at, and what it was the last time
	stalled           bool
}

// allowance is the work that the others may have done, given that of branch and bound and the bounds on the cost.
func (p *pace) allowance(branching, lower, upper int64) int64 {
	if p.others >= p.review {
		p.stalled, p.lower, p.review = lower-p.lower < (upper-lower)/2, lower, 2*p.others
	}
	if more := branching - p.branching; p.stalled {
		p.others += more / stalledShare
	} else {
		p.others += more
	}
	p.branching = branching
	return p.others
}

// Walk returns the best solution that so many flips of local search meet, which need
// not be optimal. It reports false if they meet no model of the hard clauses.
func Walk(run *core.Run, p *Problem, flips int64, seed uint64) (Solution, bool) {
	best := newIncumbent(run, p)
	improve(best, merge(run, p), make([]bool, p.vars()), flips, seed)
	return best.Solution, best.Cost < infinite
}

// merged is a problem's hard and soft clauses in one list, normalized, none empty.
type merged struct {
	sat.Formula
	costs       []int64
	occurrences [][]int32
	unavoidable int64 // the cost of the empty clauses
}

func merge(run *core.Run, p *Problem) *merged {
	m := &merged{Formula: sat.Formula{Vars: p.vars()}}
	var lits []sat.Lit
	add := func(clause []sat.Lit, cost int64) {
		run.Poll()
		lits = append(lits[:0], clause...)
		switch clause, matters := sat.Normalize(lits); {
		case !matters || cost == 0:
		case len(clause) == 0:
			m.unavoidable = plus(m.unavoidable, cost)
		default:
			m.Add(run, clause...)
			m.costs = sat.Append(run, m.costs, cost)
		}
	}
	for _, clause := range p.Hard.All() {
		add(clause, infinite)
	}
	for i, clause := range p.Soft.All() {
		add(clause, p.Costs[i])
	}
	m.occurrences = m.Occurrences(run)
	return m
}
