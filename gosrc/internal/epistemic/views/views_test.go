package views

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// A set of atoms is a mask. The reference below follows the definitions word for word.
type set uint32

func (s set) has(atom prop.Atom) bool { return s>>atom&1 != 0 }

func randomProgram(random *rand.Rand) *Program {
	plain := 2 + random.IntN(5)
	p := &Program{Atoms: plain, Founded: random.IntN(2) == 0}
	for atom := range prop.Atom(plain) {
		p.Shown = append(p.Shown, atom)
	}
	for _, pick := range random.Perm(2 * plain)[:random.IntN(5)] {
		p.Modals = append(p.Modals, prop.Modal{Atom: prop.Atom(p.Atoms), Of: prop.Atom(pick / 2), Know: pick%2 == 0})
		p.Atoms++
	}
	for a := prop.Atom(0); int(a)+1 < plain && random.IntN(2) == 0; a += 2 {
		p.Rules = append(p.Rules, prop.Rule{Head: a, Body: []prop.Lit{(a + 1).Is(false)}}, prop.Rule{Head: a + 1, Body: []prop.Lit{a.Is(false)}})
	}
	for range 1 + random.IntN(8) {
		rule := prop.Rule{Head: prop.Atom(random.IntN(plain))}
		if random.IntN(10) == 0 {
			rule.Head = stable.Never
		}
		for range 1 + random.IntN(2) {
			rule.Body = append(rule.Body, prop.Atom(max(random.IntN(p.Atoms), random.IntN(p.Atoms))).Is(random.IntN(3) > 0))
		}
		p.Rules = append(p.Rules, rule)
	}
	return p
}

// derive closes positive under the rules, reading negated literals in world. Constraints are skipped.
func derive(p *Program, world, positive set) set {
	for before := ^positive; before != positive; {
		before = positive
		for _, rule := range p.Rules {
			if rule.Head != stable.Never && bodyHolds(rule, world, positive) {
				positive |= 1 << rule.Head
			}
		}
	}
	return positive
}

func bodyHolds(rule prop.Rule, world, positive set) bool {
	return !slices.ContainsFunc(rule.Body, func(lit prop.Lit) bool {
		return lit.Negated() && world.has(lit.Atom()) || !lit.Negated() && !positive.has(lit.Atom())
	})
}

func extentsIn(p *Program, models []set) []stable.Extent {
	extents := make([]stable.Extent, len(p.Shown))
	for _, model := range models {
		for _, atom := range p.Shown {
			extents[atom] |= stable.Nowhere << (model >> atom & 1)
		}
	}
	return extents
}

func modalsIn(p *Program, models []set) (truths set) {
	for _, modal := range p.Modals {
		if truthOf(modal, extentsIn(p, models)[modal.Of]) {
			truths |= 1 << modal.Atom
		}
	}
	return truths
}

func founded(p *Program, models []set) bool {
	here := make([]set, len(models))
	for range len(p.Modals) + 2 {
		truths := modalsIn(p, here)
		for i, model := range models {
			here[i] = derive(p, model, truths)
		}
	}
	return slices.Equal(here, models)
}

func viewsByDefinition(p *Program) (views [][]stable.Extent) {
	for guess := range set(1) << len(p.Modals) {
		guess <<= len(p.Shown)
		var models []set
		for world := guess; world < guess+1<<len(p.Shown); world++ {
			violated := func(rule prop.Rule) bool { return rule.Head == stable.Never && bodyHolds(rule, world, world) }
			if derive(p, world, guess) == world && !slices.ContainsFunc(p.Rules, violated) {
				models = append(models, world)
			}
		}
		if len(models) > 0 && modalsIn(p, models) == guess && (!p.Founded || founded(p, models)) {
			views = append(views, extentsIn(p, models))
		}
	}
	return views
}

func newRun(t *testing.T) *core.Run {
	run := core.NewRun(t.Context(), core.NewBudget(0), 1)
	t.Cleanup(run.End)
	return run
}

func TestViewsFollowTheDefinitions(t *testing.T) {
	several := 0
	for seed := range uint64(5000) {
		p := randomProgram(rand.New(rand.NewPCG(seed, 9)))
		want, run := viewsByDefinition(p), newRun(t)
		space := Solve(run, p)
		if require.Equal(t, want == nil, space == nil, "seed %d: %+v", seed, p); space == nil {
			continue
		}
		var got [][]stable.Extent
		for c := space.First(); c != nil; c = c.Next(run) {
			got = append(got, c.Extents[:len(p.Shown)])
		}
		require.ElementsMatch(t, want, got, "seed %d: %+v", seed, p)
		all := make([]stable.Extent, len(p.Shown))
		for _, extents := range want {
			for atom, extent := range extents {
				all[atom] |= extent
			}
		}
		require.Equal(t, all, space.Extents(run)[:len(p.Shown)], "seed %d: %+v", seed, p)
		several += min(len(want)-1, 1)
	}
	require.Greater(t, several, 100, "too few programs have several views to test much")
}

// rivals has n pairs "p :- not know q. q :- not know p.", and so 2^n views.
func rivals(n int) *Program {
	p := &Program{Atoms: 4*n + 1}
	for a := prop.Atom(0); int(a) < 4*n; a += 4 {
		p.Shown = append(p.Shown, a)
		p.Modals = append(p.Modals, prop.Modal{Atom: a + 2, Of: a, Know: true}, prop.Modal{Atom: a + 3, Of: a + 1, Know: true})
		p.Rules = append(p.Rules, prop.Rule{Head: a, Body: []prop.Lit{(a + 3).Is(false)}}, prop.Rule{Head: a + 1, Body: []prop.Lit{(a + 2).Is(false)}})
	}
	return p
}

func TestIndependentPartsCostTheirSum(t *testing.T) {
	run := newRun(t)
	require.Equal(t, stable.Somewhere, Solve(run, rivals(200)).extents(newEffort(run, 2000))[0])
}

func TestASearchPastItsLimitFails(t *testing.T) {
	p, run := rivals(30), newRun(t)
	tie := prop.Rule{Head: stable.Never}
	for _, modal := range p.Modals {
		tie.Body = append(tie.Body, modal.Atom.Holds())
	}
	p.Rules = append(p.Rules, tie)
	err := func() (err error) {
		defer core.Catch(&err)
		Solve(run, p).extents(newEffort(run, 2000))
		return nil
	}()
	require.ErrorContains(t, err, fmt.Sprintf("error[CAPACITY_EXCEEDED]: the search for world views passed its limit of %d", maxGuesses))
}
