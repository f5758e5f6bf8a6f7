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
	stats   Stats
}

func newCounter[N comparable](run *core.Run, p Problem, numbers algebra[N]) *counter[N] {
	solver := sat.New(run)
	solver.AddFormula(p.Formula)
	findBackbone(solver)
	rest := residue(run, p.Formula, solver)
	run.Charge(bytesPerVar*int64(rest.Vars) + 9*int64(p.Vars))
	c := &counter[N]{
		algebra: numbers, splitter: newSplitter(run, solver, rest), run: run,
		hidden: make([]bool, p.Vars), urgency: urgencies(run, rest),
	}
	if p.Shown != nil {
		for v := range c.hidden {
			c.hidden[v] = true
		}
		for _, v := range p.Shown {
			c.hidden[v] = false
		}
	}
	for lit := range sat.Lit(2 * rest.Vars) {
		c.weights = append(c.weights, c.weightOf(lit))
	}
	c.cache = newCache[N](run)
	return c
}

func (c *counter[N]) weightOf(lit sat.Lit) N {
	if c.hidden[lit.Var()] {
		return c.one
	}
	return c.weight(lit)
}

// free is the count of a variable that no clause constrains.
func (c *counter[N]) free(v sat.Var) N {
	if c.hidden[v] {
		return c.one
	}
	return c.add(c.weight(v.True()), c.weight(v.True().Not()))
}

func (c *counter[N]) countAll() N {
	vars := make([]sat.Var, c.clauses.Vars)
	for v := range vars {
		vars[v] = sat.Var(v)
	}
	factors := []N{c.countRest(vars)}
	for v := len(vars); v < len(c.hidden); v++ {
		c.run.Charge(int64(c.bytes(c.one)))
		factors = append(factors, c.free(sat.Var(v)))
	}
	return c.product(c.run, factors)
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
		return c.free(part.vars[0])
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
	defer c.solver.Pop()
	if _, consistent := c.solver.Push(lit); !consistent {
		return c.zero
	}
	return c.countRest(vars)
}

// pick chooses the variable to branch on. It is hidden only if all are.
func (c *counter[N]) pick(vars []sat.Var) sat.Var {
	pick, best := vars[0], math.Inf(-1)
	for _, v := range vars {
		score := float64(c.degrees[v]) + activityWeight*c.solver.Activity(v) + c.urgency[v]
		if c.hidden[v] {
			score = -1 / (1 + score)
		}
		if score > best {
			pick, best = v, score
		}
	}
	return pick
}

var activityWeight = 1.0
