package views

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// view is a world view of one block. It never changes.
type view struct {
	guess   []bool          // by inner modal atom
	extents []stable.Extent // by shown atom
}

// search is generate, propagate and test over one block's inner modal atoms. It
// visits the views in a fixed order, so that it can go on after any one of them.
type search struct {
	*block
	effort    *effort
	tester    *stable.Solver // the rules as they are
	generator *stable.Solver // see candidates; made when first needed
	influence *influence     // the same
	founding  *founding      // the same

	assumed []prop.Lit // the outer modal atoms, and then the inner ones decided so far
	decided []bool     // by inner modal atom, as is guess
	guess   []bool
}

func newSearch(e *effort, b *block) *search {
	return &search{
		block: b, effort: e, tester: stable.New(e.run, b.Program),
		decided: make([]bool, len(b.inner)), guess: make([]bool, len(b.inner)),
	}
}

func (s *search) close() {
	s.tester.Close()
	if s.generator != nil {
		s.generator.Close()
	}
	if s.founding != nil && s.founding.solver != nil {
		s.founding.solver.Close()
	}
}

// next returns the view after another, or the first after nil, given the extents in earlier blocks.
func (s *search) next(extents []stable.Extent, after *view) *view {
	if len(s.inner) == 0 && after != nil {
		return nil
	}
	s.assumed = s.assumed[:0]
	for _, modal := range s.outer {
		s.assumed = append(s.assumed, modal.Atom.Is(truthOf(modal, extents[modal.Of])))
	}
	return s.descend(after)
}

// descend searches below the decisions so far. If after is not nil, they are on the way to it.
func (s *search) descend(after *view) *view {
	defer s.undo(len(s.assumed))
	if !s.propagate() {
		return nil
	}
	open := slices.Index(s.decided, false)
	if open < 0 {
		return s.accept(after)
	}
	for _, truth := range []bool{false, true} {
		if after != nil && after.guess[open] != truth {
			continue
		}
		s.effort.spend()
		mark := len(s.assumed)
		s.decide(open, truth)
		found := s.descend(after)
		if s.undo(mark); found != nil {
			return found
		}
		after = nil
	}
	return nil
}

// accept makes a view of a full guess that propagation has confirmed, unless it is the one to go on after.
func (s *search) accept(after *view) *view {
	if after != nil || s.founded && !s.isFounded() {
		return nil
	}
	extents, ok := s.tester.Extents(s.assumed, s.shown)
	if !ok {
		return nil
	}
	return &view{slices.Clone(s.guess), extents}
}

// decide reports false if the modal atom already has the other value.
func (s *search) decide(modal int, truth bool) bool {
	if !s.decided[modal] {
		s.decided[modal], s.guess[modal] = true, truth
		s.assumed = append(s.assumed, s.inner[modal].Atom.Is(truth))
	}
	return s.guess[modal] == truth
}

func (s *search) undo(length int) {
	for _, lit := range s.assumed[length:] {
		s.decided[lit.Atom()] = false
	}
	s.assumed = s.assumed[:length]
}

// propagate decides what must hold in any view below, and reports false if there is none.
func (s *search) propagate() bool {
	for before := -1; before < len(s.assumed) && len(s.inner) > 0; {
		before = len(s.assumed)
		if !s.test() || before == len(s.assumed) && slices.Contains(s.decided, false) && !s.bound() {
			return false
		}
	}
	return true
}

// test computes the modal atoms whose subjects no open modal atom can sway. Under a full guess that is all of them.
func (s *search) test() bool {
	if s.influence == nil {
		s.influence = newInfluence(s.Program)
	}
	swayed := s.influence.of(s.decided)
	var modals []int
	var subjects []prop.Atom
	for i, modal := range s.inner {
		if !swayed[modal.Of] {
			modals, subjects = append(modals, i), append(subjects, modal.Of)
		}
	}
	extents, ok := s.tester.Extents(s.assumed, subjects)
	for k, i := range modals {
		ok = ok && s.decide(i, truthOf(s.inner[i], extents[k]))
	}
	return ok
}

// bound decides the modal atoms whose subjects have one value in all candidate models.
func (s *search) bound() bool {
	if s.generator == nil {
		s.generator = stable.New(s.effort.run, s.candidates())
	}
	subjects := make([]prop.Atom, len(s.inner))
	for i, modal := range s.inner {
		subjects[i] = modal.Of
	}
	extents, ok := s.generator.Extents(s.assumed, subjects)
	for i, extent := range extents {
		ok = ok && (extent == stable.Somewhere || s.decide(i, extent == stable.Everywhere))
	}
	return ok
}

// candidates returns a program that has among its stable models every model of every
// view: what is known holds, and what holds is possible. In a founded view, what is
// known must also be derived before it is used.
func (b *block) candidates() stable.Program {
	program := b.Program
	program.Rules = slices.Clone(b.Rules)
	for i, rule := range b.Rules {
		for _, lit := range rule.Body {
			if modal, ok := b.supporter(lit); ok && b.founded && modal.Know {
				program.Rules[i].Body = append(slices.Clip(program.Rules[i].Body), modal.Of.Holds())
			}
		}
	}
	for _, modal := range b.inner {
		body := []prop.Lit{modal.Atom.Is(modal.Know), modal.Of.Is(!modal.Know)}
		program.Rules = append(program.Rules, prop.Rule{Head: stable.Never, Body: body})
	}
	return program
}

// supporter returns the inner modal atom of a literal, if it is one and is positive.
func (b *block) supporter(lit prop.Lit) (prop.Modal, bool) {
	if lit.Negated() || int(lit.Atom()) >= len(b.inner) {
		return prop.Modal{}, false
	}
	return b.inner[lit.Atom()], true
}

// maxGuesses bounds the guesses of one call, which at tens of microseconds each is under a minute for small blocks.
const maxGuesses = 1_000_000

// effort counts the guesses of one call, and keeps its searches.
type effort struct {
	run      *core.Run
	left     int
	searches map[*block]*search
}

func newEffort(run *core.Run, guesses int) *effort {
	return &effort{run, guesses, map[*block]*search{}}
}

func (e *effort) spend() {
	e.run.Poll()
	if e.left--; e.left < 0 {
		core.Throw(core.Errorf(core.CapacityExceeded, "the search for world views passed its limit of %d guesses", maxGuesses).
			Fix("list the views one at a time with world_views(), or let fewer modal literals depend on each other"))
	}
}

func (e *effort) search(b *block) *search {
	if e.searches[b] == nil {
		e.searches[b] = newSearch(e, b)
	}
	return e.searches[b]
}

// forget closes the searches.
func (e *effort) forget() {
	for _, s := range e.searches {
		s.close()
	}
	e.searches = map[*block]*search{}
}
