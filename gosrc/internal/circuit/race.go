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
	tinyWork = 1 << 13
	// favouriteShare is how many turns the likeliest search gets for one of each other.
	favouriteShare = 16
	// maxTurn bounds a turn, at about a tenth of a second.
	maxTurn = 1 << 24
	// feasible is the greatest bound on work that says anything: minutes of search.
	feasible order.Bits = 35
	// denseShare is the share of a cycle's atoms on the frontier from which rounds beat closure.
	denseShare = 0.6
)

// entrant is a search, and the unfolding of the formula that it solves.
type entrant struct {
	*search.Search
	unfolding formula.Unfolding
}

// race finds a search that solves a question. Which plan suits a formula is hard to
// foresee, so unless one is sure to be cheap, they take turns.
type race struct {
	account  *flat.Account
	question *prop.Question
	entrants []entrant // the favourite first
}

func (r *race) close() {
	for _, e := range r.entrants {
		e.Close()
	}
	r.entrants = nil
}

// winner returns a solved search, which stays open until the race is closed.
func (r *race) winner() entrant {
	g := search.NewGraph(r.account, formula.Build(r.account, r.question, formula.Closure))
	if g.Size() <= tinySize {
		if r.enter(search.Whole(g), formula.Closure); r.entrants[0].Run(r.account, tinyWork) {
			return r.entrants[0]
		}
		r.close()
	}
	r.field(g)
	for limit, turn := int64(0), int64(g.Size()); ; turn = min(2*turn, maxTurn/favouriteShare) {
		limit += turn
		for i := 0; i < len(r.entrants); i++ {
			e, share := r.entrants[i], int64(1)
			if i == 0 {
				share = favouriteShare
			}
			solved, err := r.turn(e, min(limit*share, e.Work+maxTurn))
			if solved {
				r.entrants = slices.Delete(r.entrants, i, i+1)
				r.close()
				r.entrants = []entrant{e}
				return e
			}
			if err != nil {
				r.drop(i, err)
				i--
			}
		}
		if progress := r.account.Run.Progress; progress != nil && limit*favouriteShare >= maxTurn {
			progress(fmt.Sprintf("compiling by %s: %d nodes", r.entrants[0].Name, r.entrants[0].Claims()))
		}
	}
}

func (r *race) turn(e entrant, limit int64) (solved bool, err error) {
	defer core.Catch(&err)
	return e.Run(r.account, limit), nil
}

// drop takes out a search that has run out of memory. Any other failure ends the race, as does the last search's.
func (r *race) drop(i int, err error) {
	if core.AsError(err).Code != core.ResourceExhausted || len(r.entrants) == 1 {
		core.Throw(err)
	}
	r.entrants[i].Close()
	r.entrants = slices.Delete(r.entrants, i, i+1)
}

func (r *race) enter(s *search.Search, unfolding formula.Unfolding) {
	if s != nil {
		r.entrants = append(r.entrants, entrant{s, unfolding})
	}
}

// field enters the searches that are worth a try.
func (r *race) field(g *search.Graph) {
	best := func() order.Bits {
		least := feasible
		for _, e := range r.entrants {
			least = min(least, e.Bound)
		}
		return least
	}
	cheap := order.Log(g.Size()) + search.Cheap
	if r.enter(search.Sweep(r.account, g), formula.Closure); best() <= cheap {
		return
	}
	r.enter(search.Tree(r.account, g, best()), formula.Closure)
	r.enter(search.Whole(g), formula.Closure)
	if len(g.Steps) > 0 {
		slices.Reverse(r.entrants)
	}
	slices.SortStableFunc(r.entrants, func(a, b entrant) int { return cmp.Compare(min(a.Bound, feasible), min(b.Bound, feasible)) })
	if g.Density >= denseShare/4 {
		r.enter(search.Whole(search.NewGraph(r.account, formula.Build(r.account, r.question, formula.Rounds))), formula.Rounds)
		if last := len(r.entrants) - 1; g.Density >= denseShare {
			r.entrants[0], r.entrants[last] = r.entrants[last], r.entrants[0]
		}
	}
}
