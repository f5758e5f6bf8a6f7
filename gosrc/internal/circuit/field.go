package circuit

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/formula"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/circuit/search"
)

const (
	// feasible is the greatest forecast that says anything: minutes of search.
	feasible order.Bits = 35
	// likely is the forecast for a search that has no bound, but that the formula was made for.
	likely = feasible - 1
	// doubt is by how much a forecast may be too low.
	doubt order.Bits = 4
	// closureDiscount allows for most values of a closure's gates not being transitive.
	// With guesses, most are not even possible.
	closureDiscount, guessedDiscount = 0.85, 0.72
	// treeDelay is the work, for each gate and input, that a promising sweep gets before
	// a tree decomposition is looked for: about what looking costs.
	treeDelay = 256
	// frontierDelay is the same for the order of a sweep by its frontier.
	frontierDelay = 512
	// roundsDelay is likewise the work, for each gate that rounds may need, before they are made.
	roundsDelay = 64
)

func (r *race) graph(unfolding formula.Unfolding) *search.Graph {
	return search.NewGraph(r.account, formula.Build(r.account, r.question, unfolding))
}

// field enters the searches that are worth a try, now or later.
func (r *race) field(g *search.Graph) {
	best, grace := feasible, int64(0) // the least forecast, and the work before any rival starts
	if sweep := search.Sweep(r.account, g); sweep != nil {
		if best = min(best, sweep.Bound); len(g.Choices)-1 > len(r.question.Program.Choices) {
			best = min(likely, sweep.Bound*guessedDiscount)
		} else if len(g.Links) > 0 {
			best = min(likely, sweep.Bound*closureDiscount)
		}
		if r.enter(sweep, formula.Paths, best); sweep.Bound <= order.Log(g.Size())+search.Cheap {
			grace = 1 << int(sweep.Bound+doubt)
		}
	}
	r.late = append(r.late, latecomer{grace, func() {
		guess := feasible
		if len(g.Steps) > 0 {
			guess = likely
		}
		r.enter(search.Whole(g), formula.Paths, guess)
	}})
	if g.Cycle > 0 {
		// In each of as many rounds as atoms, an atom is not yet true, or newly so, or done with.
		gates := len(r.question.Program.Rules) * g.Cycle
		guess, after := order.Bits(g.Cycle)*order.Log(3)+order.Log(gates), roundsDelay*int64(gates)
		if guess < best {
			after, best = 0, guess+doubt
		}
		r.late = append(r.late, latecomer{grace + after, func() { r.enter(search.Whole(r.graph(formula.Rounds)), formula.Rounds, guess) }})
	}
	delay := treeDelay * g.Size()
	if len(g.Links) == 0 && best > order.Log(delay)+doubt {
		delay = 0
	}
	r.awaitTree(g, grace+int64(delay), best)
	if len(g.Links)+len(g.Steps) == 0 {
		r.late = append(r.late, latecomer{grace + frontierDelay*int64(g.Size()), func() { r.challenge(search.FrontierSweep(r.account, g)) }})
	}
}

// challenge enters a search only if it looks better than all that are running.
func (r *race) challenge(s *search.Search) {
	if s != nil && s.Bound < feasible && !slices.ContainsFunc(r.entrants, func(e entrant) bool { return e.expected() <= s.Bound }) {
		r.enter(s, formula.Paths, s.Bound)
	}
}

// awaitTree looks for a tree decomposition that could beat a forecast, after some work.
// If there is none, it looks again should the forecast prove too low.
func (r *race) awaitTree(g *search.Graph, after int64, limit order.Bits) {
	r.late = append(r.late, latecomer{after, func() {
		graph, unfolding := g, formula.Paths
		if len(g.Links) > 0 {
			graph, unfolding = r.graph(formula.Elimination), formula.Elimination
		}
		if tree := search.Tree(r.account, graph, limit); tree != nil {
			r.enter(tree, unfolding, feasible)
		} else if limit < feasible {
			r.awaitTree(g, 1<<int(limit+doubt), feasible)
		}
	}})
}
