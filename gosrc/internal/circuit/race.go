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
	// levelStart is the part of its bound, a 64th, for which a search gets no more than the others.
	levelStart order.Bits = 6
	// maxTurn bounds a turn, at about a tenth of a second.
	maxTurn = 1 << 23
)

// entrant is a search, the unfolding of the formula that it solves, and the work that it may need.
type entrant struct {
	*search.Search
	unfolding formula.Unfolding
	forecast  order.Bits
}

// expected is the forecast, until the search has gone past it.
func (e entrant) expected() order.Bits { return min(max(e.forecast, order.Log(int(e.Work))), feasible) }

// favoured reports whether the search with the best forecast deserves most of the work. One
// that goes by its bound first runs level with the others, for a small part of that bound.
func (e entrant) favoured() bool {
	return e.forecast < feasible && (e.forecast < e.Bound || order.Log(int(e.Work)) >= e.Bound-levelStart)
}

// latecomer is a search that is planned only once the others have done some work.
type latecomer struct {
	after int64
	enter func()
}

// race finds a search that solves a question. Which plan suits a formula is hard to
// foresee, so they take turns.
type race struct {
	account  *flat.Account
	question *prop.Question
	entrants []entrant
	late     []latecomer
	work     int64
	turn     int64 // of the next lap; 0 before the start
	size     int   // of the first formula
	// Once a search has run out of memory, the others get as much work again as all have had.
	failure  error
	deadline int64
}

// advance runs one more lap, and reports whether the first entrant has solved the question.
// That search stays open until the race is closed.
func (r *race) advance() (solved bool) {
	if r.turn == 0 && r.start() {
		return true
	}
	if r.admit(); r.lost() {
		return false
	}
	solved, r.turn = r.lap(r.turn), min(r.turn+r.turn/2+1, maxTurn/favouriteShare)
	return solved
}

// start fields the searches, unless it solves the question without a plan.
func (r *race) start() (solved bool) {
	g := r.graph(formula.Paths)
	if r.size = g.Size(); r.size <= tinySize {
		if r.enter(search.Whole(g), formula.Paths, likely); r.entrants[0].Run(r.account, tinyWork) {
			return true
		}
		r.close()
	}
	r.field(g)
	r.turn = int64(r.size)
	return false
}

// lost reports whether memory has run out for good.
func (r *race) lost() bool { return r.failure != nil && (len(r.entrants) == 0 || r.work > r.deadline) }

// winner returns a solved search, or nil if the separable atoms are better compiled apart.
func (r *race) winner() *entrant {
	apart := newProbes(r)
	defer apart.close()
	for !r.advance() {
		if apart.cheaper() {
			return nil
		}
		if r.lost() {
			core.Throw(r.failure)
		}
		if progress := r.account.Run.Progress; progress != nil && r.work >= maxTurn && len(r.entrants) > 0 {
			progress(fmt.Sprintf("compiling by %s: %d nodes", r.entrants[0].Name, r.entrants[0].Claims()))
		}
	}
	return &r.entrants[0]
}

// lap gives each search a turn. If one solves the formula, it is left alone in the race.
func (r *race) lap(turn int64) (solved bool) {
	slices.SortStableFunc(r.entrants, func(a, b entrant) int { return cmp.Compare(a.expected(), b.expected()) })
	for i := 0; i < len(r.entrants); i++ {
		e, share := r.entrants[i], int64(1)
		if i == 0 && e.favoured() {
			share = favouriteShare
		}
		before := e.Work
		survives := r.attempt(func() { solved = e.Run(r.account, before+turn*share) })
		r.work += e.Work - before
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

// enter adds a search, if there is one, with a guess at its work for when its own bound is higher.
func (r *race) enter(s *search.Search, unfolding formula.Unfolding, guess order.Bits) {
	if s != nil {
		r.entrants = append(r.entrants, entrant{s, unfolding, min(s.Bound, guess, feasible)})
	}
}

// admit plans the latecomers that are due.
func (r *race) admit() {
	waiting := r.late
	r.late = nil
	for _, l := range waiting {
		if l.after <= r.work || len(r.entrants) == 0 && r.failure == nil {
			r.attempt(l.enter)
		} else {
			r.late = append(r.late, l)
		}
	}
}
