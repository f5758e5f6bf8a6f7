package maxsat

import (
	"math/rand/v2"

	"pyxlog/gosrc/internal/sat"
)

const (
	samples      = 15  // improving variables that are compared for each flip
	averagePull  = 100 // what a soft clause of average cost starts with, and a hard one gains at a time
	maxSoftPulls = 4   // a soft clause's pull grows to this many times its first
	noise        = 16  // one escape in so many is random, which breaks cycles
	restartFlips = 50  // and then some for each variable: pulls start afresh if so many flips improve nothing
)

// climber is local search with clause weighting. It flips variables that lower the
// total pull of the false clauses; when none does, those clauses pull harder.
type climber struct {
	*merged
	values     []bool
	holding    []int32 // by clause: how many of its literals are true
	base, pull []int64 // by clause
	score      []int64 // by variable: the pull that a flip would take away
	flippedAt  []int64
	improving  sat.Set // the variables with a positive score
	hard, soft sat.Set // the false clauses
	cost       int64
	random     *rand.Rand
}

// improve searches from the given values, which it changes, and offers best the cheapest model that it meets.
func improve(best *incumbent, m *merged, values []bool, flips int64, seed uint64) {
	if m.unavoidable == infinite {
		return
	}
	bytes := 2 * (40*int64(m.Len()) + 36*int64(m.Vars)) // a restart makes a second climber
	best.run.Charge(bytes)
	defer best.run.Release(bytes)
	random := rand.New(rand.NewPCG(seed, 0))
	c, kept, least := newClimber(m, values, random), sat.NewSnapshot(values), best.Cost
	patience := restartFlips + 10*int64(m.Vars)
	for now, restartAt := int64(1), patience; ; now++ {
		best.run.Poll()
		if len(c.hard.Members) == 0 && c.cost < least {
			least, restartAt = c.cost, now+patience
			kept.Update(values)
		}
		if now > flips || len(c.hard.Members)+len(c.soft.Members) == 0 {
			break
		}
		v := c.choose()
		c.flip(v)
		c.flippedAt[v] = now
		kept.Touch(v)
		best.Stats.Flips++
		if now >= restartAt {
			for v := range values {
				values[v] = random.IntN(2) == 0
				kept.Touch(sat.Var(v))
			}
			patience += patience / 8
			c, restartAt = newClimber(m, values, random), now+patience
		}
	}
	if least < best.Cost {
		best.offer(kept.Values)
	}
}

func newClimber(m *merged, values []bool, random *rand.Rand) *climber {
	c := &climber{
		merged: m, values: values, random: random, cost: m.unavoidable,
		holding: make([]int32, m.Len()), base: make([]int64, m.Len()), pull: make([]int64, m.Len()),
		score: make([]int64, m.Vars), flippedAt: make([]int64, m.Vars),
		improving: sat.NewSet(m.Vars), hard: sat.NewSet(m.Len()), soft: sat.NewSet(m.Len()),
	}
	var total, softs float64
	for _, cost := range m.costs {
		if cost < infinite {
			total, softs = total+float64(cost), softs+1
		}
	}
	for i, clause := range m.All() {
		for _, lit := range clause {
			if lit.Holds(values) {
				c.holding[i]++
			}
		}
		if c.holding[i] == 0 {
			c.falsify(int32(i))
		}
		if c.base[i] = averagePull; m.costs[i] < infinite {
			c.base[i] = max(1, int64(float64(m.costs[i])/total*softs*averagePull))
		}
		c.pull[i] = c.base[i]
		c.credit(int32(i), c.pull[i])
	}
	return c
}

// credit adds to the scores what a clause with so much pull gives them in its present state.
func (c *climber) credit(clause int32, pull int64) {
	if c.holding[clause] > 1 {
		return
	}
	for _, lit := range c.Clause(int(clause)) {
		if c.holding[clause] == 0 {
			c.adjust(lit.Var(), pull)
		} else if lit.Holds(c.values) {
			c.adjust(lit.Var(), -pull)
			return
		}
	}
}

func (c *climber) adjust(v sat.Var, by int64) {
	if c.score[v] += by; c.score[v] > 0 {
		c.improving.Add(int32(v))
	} else {
		c.improving.Remove(int32(v))
	}
}

func (c *climber) falsify(clause int32) {
	if c.costs[clause] == infinite {
		c.hard.Add(clause)
	} else {
		c.soft.Add(clause)
		c.cost += c.costs[clause]
	}
}

func (c *climber) satisfy(clause int32) {
	if c.costs[clause] == infinite {
		c.hard.Remove(clause)
	} else {
		c.soft.Remove(clause)
		c.cost -= c.costs[clause]
	}
}

func (c *climber) flip(v sat.Var) {
	gained := v.Is(!c.values[v])
	both := [][]int32{c.occurrences[gained], c.occurrences[gained.Not()]}
	for _, clauses := range both {
		for _, clause := range clauses {
			c.credit(clause, -c.pull[clause])
		}
	}
	c.values[v] = !c.values[v]
	for _, clause := range both[0] {
		if c.holding[clause]++; c.holding[clause] == 1 {
			c.satisfy(clause)
		}
		c.credit(clause, c.pull[clause])
	}
	for _, clause := range both[1] {
		if c.holding[clause]--; c.holding[clause] == 0 {
			c.falsify(clause)
		}
		c.credit(clause, c.pull[clause])
	}
}

// choose picks the variable to flip. Some clause must be false.
func (c *climber) choose() sat.Var {
	if len(c.improving.Members) > 0 {
		pick := sat.Var(c.improving.Pick(c.random))
		for range min(samples, 2*len(c.improving.Members)-2) {
			pick = c.better(pick, sat.Var(c.improving.Pick(c.random)))
		}
		return pick
	}
	from := &c.hard
	if len(from.Members) == 0 {
		from = &c.soft
	}
	for range min(len(from.Members), 4*samples) {
		clause := from.Pick(c.random)
		if more := (c.base[clause] + 3) / 4; from == &c.hard || c.pull[clause] < maxSoftPulls*c.base[clause] {
			c.pull[clause] += more
			c.credit(clause, more)
		}
	}
	lits := c.Clause(int(from.Pick(c.random)))
	if c.random.IntN(noise) == 0 {
		return lits[c.random.IntN(len(lits))].Var()
	}
	pick := lits[0].Var()
	for _, lit := range lits[1:] {
		pick = c.better(pick, lit.Var())
	}
	return pick
}

// better prefers the higher score, and then the variable left alone for longer.
func (c *climber) better(a, b sat.Var) sat.Var {
	if c.score[b] > c.score[a] || c.score[b] == c.score[a] && c.flippedAt[b] < c.flippedAt[a] {
		return b
	}
	return a
}
