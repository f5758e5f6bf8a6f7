package circuit

import (
	"cmp"
	"fmt"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/formula"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/circuit/search"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// Work is counted in the search's own steps, so the same question always gets the same circuit.
const (
	// tinySize is a formula so small that any plan costs more to make than it can save,
	// and tinyWork is how long it is searched without one.
	tinySize = 128
	tinyWork = 1 << 12
	// favouriteShare is how much more work the likeliest search gets than each other.
	favouriteShare = 16
	// maxTurn bounds a turn, at about a tenth of a second.
	maxTurn = 1 << 23
	// feasible is the greatest forecast that says anything: minutes of search.
	feasible order.Bits = 35
	// likely is the forecast for a search that has no bound, but that the formula was made for.
	likely = feasible - 1
	// closureDiscount allows for most values of a closure's gates not being transitive.
	closureDiscount = 0.85
	// treeDelay is the work, for each gate and input, that others get before a tree
	// decomposition is looked for: about what looking costs. A formula made for a sweep gets
	// more, as another must be made for the tree.
	treeDelay      = 32
	sweptTreeDelay = 256
	// roundsDelay is likewise the work, for each gate that rounds may need, before they are made.
	roundsDelay = 64
	// roundsDoubt is by how much the guess at the work of rounds may be too low.
	roundsDoubt order.Bits = 4
)

// entrant is a search, the unfolding of the formula that it solves, and the work that it may need.
type entrant struct {
	*search.Search
	unfolding formula.Unfolding
	forecast  order.Bits
}

// latecomer is a search that is planned only once the others have done some work.
type latecomer struct {
	after int64
	enter func()
}

// race finds a search that solves a question. Which plan suits a formula is hard to
// foresee, so unless one is sure to be cheap, they take turns.
type race struct {
	account  *flat.Account
	question *prop.Question
	entrants []entrant // by forecast
	late     []latecomer
	work     int64
	// Once a search has run out of memory, the others get as much work again as all have had.
	failure  error
	deadline int64
}

// winner returns a solved search, which stays open until the race is closed.
func (r *race) winner() entrant {
	g := r.graph(formula.Paths)
	if g.Size() <= tinySize {
		if r.enter(search.Whole(g), formula.Paths, likely); r.entrants[0].Run(r.account, tinyWork) {
			return r.entrants[0]
		}
		r.close()
	}
	r.field(g)
	for turn := int64(g.Size()); ; turn = min(turn+turn/2+1, maxTurn/favouriteShare) {
		if r.admit(r.work); r.failure != nil && (len(r.entrants) == 0 || r.work > r.deadline) {
			core.Throw(r.failure)
		}
		if r.lap(turn) {
			return r.entrants[0]
		}
		if progress := r.account.Run.Progress; progress != nil && r.work >= maxTurn && len(r.entrants) > 0 {
			progress(fmt.Sprintf("compiling by %s: %d nodes", r.entrants[0].Name, r.entrants[0].Claims()))
		}
	}
}

// lap gives each search a turn. If one solves the formula, it is left alone in the race.
func (r *race) lap(turn int64) (solved bool) {
	for i := 0; i < len(r.entrants); i++ {
		e, share := r.entrants[i], int64(1)
		if i == 0 && e.forecast < feasible {
			share = favouriteShare
		}
		r.work += turn * share
		survives := r.attempt(func() { solved = e.Run(r.account, e.Work+turn*share) })
		switch {
		case solved:
			r.entrants = slices.Delete(r.entrants, i, i+1)
			r.close()
			r.entrants = []entrant{e}
			return true
		case !survives:
			e.Close()
			r.entrants = slices.Delete(r.entrants, i, i+1)
			i--
		}
	}
	return false
}

// attempt reports whether a job ends without running out of memory. Any other failure ends the race.
func (r *race) attempt(job func()) bool {
	err := func() (err error) {
		defer core.Catch(&err)
		job()
		return nil
	}()
	if err != nil && core.AsError(err).Code != core.ResourceExhausted {
		core.Throw(err)
	}
	if err != nil && r.failure == nil {
		r.failure, r.deadline = err, 2*max(r.work, maxTurn)
	}
	return err == nil
}

func (r *race) close() {
	for _, e := range r.entrants {
		e.Close()
	}
	r.entrants = nil
}

func (r *race) graph(unfolding formula.Unfolding) *search.Graph {
	return search.NewGraph(r.account, formula.Build(r.account, r.question, unfolding))
}

// enter adds a search, if there is one, with a guess at its work for when its own bound is higher.
func (r *race) enter(s *search.Search, unfolding formula.Unfolding, guess order.Bits) {
	if s != nil {
		r.entrants = append(r.entrants, entrant{s, unfolding, min(s.Bound, guess, feasible)})
		slices.SortStableFunc(r.entrants, func(a, b entrant) int { return cmp.Compare(a.forecast, b.forecast) })
	}
}

// admit plans the latecomers that are due after some work.
func (r *race) admit(work int64) {
	r.late = slices.DeleteFunc(r.late, func(l latecomer) bool {
		if l.after <= work {
			r.attempt(l.enter)
		}
		return l.after <= work
	})
}

// field enters the searches that are worth a try.
func (r *race) field(g *search.Graph) {
	size, bound := int64(g.Size()), feasible
	wholeGuess, delay := feasible, int64(treeDelay)
	if len(g.Links) > 0 {
		delay = sweptTreeDelay
	}
	if len(g.Steps) > 0 {
		wholeGuess = likely
	}
	if sweep := search.Sweep(r.account, g); sweep != nil {
		if bound = min(bound, sweep.Bound); len(g.Links) > 0 {
			bound = min(likely, sweep.Bound*closureDiscount)
		}
		if r.enter(sweep, formula.Paths, bound); sweep.Bound <= order.Log(g.Size())+search.Cheap {
			return
		}
	}
	r.enter(search.Whole(g), formula.Paths, wholeGuess)
	r.late = append(r.late, latecomer{delay * size, func() {
		g, unfolding := g, formula.Paths
		if len(g.Links) > 0 {
			g, unfolding = r.graph(formula.Elimination), formula.Elimination
		}
		r.enter(search.Tree(r.account, g, bound), unfolding, feasible)
	}})
	if g.Cycle > 0 {
		// In each of as many rounds as atoms, an atom is not yet true, or newly so, or done with.
		gates := len(r.question.Program.Rules) * g.Cycle
		guess, after := order.Bits(g.Cycle)*order.Log(3)+order.Log(gates), roundsDelay*int64(gates)
		if guess < bound {
			after, bound = 0, guess+roundsDoubt
		}
		r.late = append(r.late, latecomer{after, func() { r.enter(search.Whole(r.graph(formula.Rounds)), formula.Rounds, guess) }})
	}
}
