package maxsat

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/sat"
)

const (
	sliceConflicts    = 2000    // a solve is interrupted this often, for branch and bound to have its turn
	minimizeConflicts = 200     // spent on showing that a core can do without one of its literals
	minimizeRounds    = 100     // such attempts for one core that may fail
	minimizeGrace     = 1 << 23 // work after which minimizing gets no more than a third of it all
	bytesPerGoal      = 128
)

// goal is a literal that costs something when false.
type goal struct {
	lit  sat.Lit
	cost int64
	// If the literal says "fewer than limit of sum's inputs are true", each further
	// input costs step. The goal for that is made when this one is first in a core.
	sum   *totalizer
	limit int
	step  int64
}

// coreSearch is the OLL algorithm. It keeps the problem in this form: a model cheaper
// than the incumbent costs at least lower plus the costs of its false goals. A core is
// a set of goals of which one must be false, so it moves cost from them into lower.
// Each core is confirmed by the proof checker.
type coreSearch struct {
	best    *incumbent
	solver  *sat.Solver
	goals   []*goal
	byLit   map[sat.Lit]*goal
	lower   int64
	stratum int64  // goals that cost less are ignored for now
	pending []goal // totalizers' outputs that become goals after the next model
	work    int64  // what the solver's ticks leave out
	polish  int64  // the part of all the work that went into minimizing
}

func newCoreSearch(best *incumbent) *coreSearch {
	p := best.problem
	c := &coreSearch{best: best, solver: sat.NewProving(best.run), byLit: map[sat.Lit]*goal{}, stratum: infinite}
	c.solver.Grow(p.vars())
	c.solver.AddFormula(&p.Hard)
	for i, clause := range p.Soft.All() {
		if len(clause) == 1 {
			c.addGoal(goal{lit: clause[0], cost: p.Costs[i]})
			continue
		}
		selector := c.solver.NewVar().True()
		c.solver.AddClause(append(clause, selector.Not())...)
		c.addGoal(goal{lit: selector, cost: p.Costs[i]})
	}
	c.mergeRivals()
	c.descend()
	return c
}

func (c *coreSearch) addGoal(g goal) {
	if old := c.byLit[g.lit]; old != nil {
		old.cost += g.cost
		return
	}
	c.best.run.Charge(bytesPerGoal)
	c.goals, c.byLit[g.lit] = append(c.goals, &g), &g
}

// advance searches until its work in all reaches the limit, and reports whether the incumbent is optimal.
func (c *coreSearch) advance(limit int64) bool {
	for c.lower < c.best.Cost && c.spent() < limit {
		switch c.solve(sliceConflicts, c.assumptions()) {
		case sat.Unsatisfiable:
			c.relax(c.minimize(slices.Clone(c.solver.Core())))
		case sat.Satisfiable:
			c.widen()
		}
	}
	return c.lower >= c.best.Cost
}

func (c *coreSearch) spent() int64 { return c.work + c.solver.Stats().Ticks }

func (c *coreSearch) solve(conflicts int64, assumptions []sat.Lit) sat.Status {
	c.work += int64(len(c.goals))
	status := c.solver.SolveWithin(conflicts, assumptions...)
	if status == sat.Satisfiable {
		c.work += int64(10 * c.solver.Vars())
		c.best.offer(c.solver.Model())
	}
	return status
}

// assumptions returns the goals of the stratum, dearest first. A goal that no model
// cheaper than the incumbent can afford to miss becomes a hard clause instead.
func (c *coreSearch) assumptions() []sat.Lit {
	slices.SortStableFunc(c.goals, func(a, b *goal) int { return cmp.Compare(b.cost, a.cost) })
	var lits []sat.Lit
	for _, g := range c.goals {
		if g.cost >= c.best.Cost-c.lower {
			c.solver.AddClause(g.lit)
			g.cost = 0
		} else if g.cost >= c.stratum {
			lits = append(lits, g.lit)
		}
	}
	return lits
}

// widen brings in more goals, after a model has met all those assumed.
func (c *coreSearch) widen() {
	if len(c.pending) == 0 && !c.descend() && c.lower < c.best.Cost {
		panic("a model meets every goal but costs more than the lower bound")
	}
	for _, g := range c.pending {
		g.sum.extend(c.solver, g.limit)
		g.lit = g.sum.atLeast[g.limit-1].Not()
		c.addGoal(g)
	}
	c.pending = c.pending[:0]
}

// descend lowers the stratum to take in the next goals, and reports whether there are any.
func (c *coreSearch) descend() bool {
	next := int64(0)
	for _, g := range c.goals {
		if g.cost < c.stratum {
			next = max(next, g.cost)
		}
	}
	c.stratum = next/2 + 1
	return next > 0
}

// minimize drops the literals that a core can quickly be shown not to need, the cheapest first.
func (c *coreSearch) minimize(core []sat.Lit) []sat.Lit {
	start := c.spent()
	if c.polish > minimizeGrace+start/3 {
		return core
	}
	slices.SortStableFunc(core, func(a, b sat.Lit) int { return cmp.Compare(c.byLit[b].cost, c.byLit[a].cost) })
	var needed []sat.Lit
	for len(core) > 0 && len(core)+len(needed) > 1 && len(needed) < minimizeRounds {
		last := core[len(core)-1]
		core = core[:len(core)-1]
		if c.solve(minimizeConflicts, slices.Concat(needed, core)) != sat.Unsatisfiable {
			needed = append(needed, last)
			continue
		}
		smaller := slices.Sorted(slices.Values(c.solver.Core()))
		unused := func(lit sat.Lit) bool { _, found := slices.BinarySearch(smaller, lit); return !found }
		core, needed = slices.DeleteFunc(core, unused), slices.DeleteFunc(needed, unused)
	}
	c.polish += c.spent() - start
	return append(needed, core...)
}

// relax pays for one false goal of a core, and leaves a totalizer to charge for any others.
func (c *coreSearch) relax(core []sat.Lit) {
	c.best.Stats.Cores++
	if len(core) == 0 {
		c.lower = c.best.Cost
		return
	}
	step := c.discount(core)
	c.raise(step)
	missed := make([]sat.Lit, len(core))
	for i, lit := range core {
		missed[i] = lit.Not()
		if g := c.byLit[lit]; g.sum != nil {
			c.postpone(g.sum, g.limit+1, g.step)
			g.sum = nil
		}
	}
	c.solver.AddClause(missed...)
	c.best.run.Charge(bytesPerInput * int64(len(core)))
	c.postpone(newTotalizer(missed), 2, step)
}

func (c *coreSearch) raise(by int64) { c.lower = plus(c.lower, by) }

// discount takes from each of the goals the cost of the cheapest, and returns that.
func (c *coreSearch) discount(lits []sat.Lit) int64 {
	step := int64(infinite)
	for _, lit := range lits {
		step = min(step, c.byLit[lit].cost)
	}
	for _, lit := range lits {
		c.byLit[lit].cost -= step
	}
	return step
}

func (c *coreSearch) postpone(sum *totalizer, limit int, step int64) {
	if limit <= sum.inputs {
		c.pending = append(c.pending, goal{cost: step, sum: sum, limit: limit, step: step})
	}
}
