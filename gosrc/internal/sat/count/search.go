package count

import (
	"fmt"
	"math"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

const (
	bytesPerVar   = 128 // of the counter's own slices, with two weights
	bytesPerPart  = 512 // of a component being counted, and the frames of the recursion
	progressEvery = 1 << 14
)

// counter is the search. The very value algebra.zero means "no model"; a weight that
// happens to be 0 is another value.
//
// Its recursion is bounded by the budget: at depth d it has charged for components of
// d different sizes, so memory runs out long before the stack does.
type counter[N comparable] struct {
	algebra[N]
	*splitter
	run     *core.Run
	cache   *cache[N]
	hidden  []bool    // by variable: it is projected away
	weights []N       // by literal of the formula
	urgency []float64 // by variable: what its place in a tree decomposition adds to its score
	key     []byte
	stats   *Stats
}

// search counts a formula that has a model.
func search[N comparable](run *core.Run, f *sat.Formula, hidden []bool, numbers algebra[N], stats *Stats) N {
	run.Charge(bytesPerVar * int64(f.Vars))
	c := &counter[N]{algebra: numbers, run: run, stats: stats, hidden: hidden, weights: slices.Repeat([]N{numbers.one}, 2*f.Vars)}
	for lit := range sat.Lit(2 * f.Vars) {
		if !hidden[lit.Var()] {
			c.weights[lit] = c.weight(lit)
		}
	}
	rest, settled := simplify(run, f, hidden, func(v sat.Var) bool { return c.equal(c.weights[v.True()], c.weights[v.True().Not()]) })
	solver := sat.New(run)
	defer solver.Close()
	solver.AddFormula(rest)
	for _, lit := range settled {
		solver.AddClause(lit)
	}
	c.splitter, c.urgency = newSplitter(run, solver, rest), urgencies(run, rest)
	c.cache = newCache[N](run)
	vars := make([]sat.Var, f.Vars)
	for v := range vars {
		vars[v] = sat.Var(v)
	}
	n := c.countRest(vars)
	stats.Stats = solver.Stats()
	return n
}

// countRest counts what the solver's assignment leaves of a component's variables.
func (c *counter[N]) countRest(vars []sat.Var) N {
	var factors []N
	for _, v := range vars {
		if truth := c.solver.Truth(v.True()); truth != 0 && c.weights[v.Is(truth > 0)] != c.one {
			factors = append(factors, c.weights[v.Is(truth > 0)])
		}
	}
	parts := c.split(vars)
	bytes := int64(bytesPerPart*len(parts) + 4*len(vars))
	c.run.Charge(bytes)
	defer c.run.Release(bytes)
	start := c.cache.now()
	for _, part := range parts {
		n := c.count(part)
		if n == c.zero {
			// Learnt clauses speak of the whole formula. Where one part has no model,
			// they may have cut models from the others, whose counts must then go.
			if len(parts) > 1 {
				c.cache.forgetSince(start)
			}
			return c.zero
		}
		if n != c.one {
			factors = append(factors, n)
		}
	}
	return c.product(c.run, factors)
}

func (c *counter[N]) count(part component) N {
	if len(part.vars) == 1 {
		if c.hidden[part.vars[0]] {
			return c.one
		}
		return c.either(part.vars[0])
	}
	slices.Sort(part.shortened)
	c.key = part.key(c.key[:0])
	if n, ok := c.cache.counts[string(c.key)]; ok {
		c.stats.CacheHits++
		return n
	}
	if c.stats.Components++; c.stats.Components%progressEvery == 0 && c.run.Progress != nil {
		c.run.Progress(fmt.Sprintf("counting: %d components", c.stats.Components))
	}
	key, v, n := string(c.key), c.pick(part.vars), c.zero
	held := int64(len(key) + 4*cap(part.shortened))
	c.run.Charge(held)
	for _, lit := range []sat.Lit{v.True().Not(), v.True()} {
		if branch := c.countWith(lit, part.vars); n == c.zero {
			n = branch
		} else if branch != c.zero {
			n = c.add(n, branch)
		}
		if c.hidden[v] && n != c.zero {
			break // only hidden variables are left, and one model of them is enough
		}
	}
	c.run.Release(held)
	c.cache.put(key, n, c.bytes(n))
	return n
}

func (c *counter[N]) countWith(lit sat.Lit, vars []sat.Var) N {
	n := c.zero
	if _, consistent := c.solver.Push(lit); consistent {
		n = c.countRest(vars)
	}
	c.solver.Pop()
	return n
}

// pick chooses the variable to branch on. It is hidden only if all are.
func (c *counter[N]) pick(vars []sat.Var) sat.Var {
	pick, best := vars[0], math.Inf(-1)
	for _, v := range vars {
		score := float64(c.degrees[v]) + c.solver.Activity(v) + c.urgency[v]
		if c.hidden[v] {
			score = -1 / (1 + score)
		}
		if score > best {
			pick, best = v, score
		}
	}
	return pick
}
