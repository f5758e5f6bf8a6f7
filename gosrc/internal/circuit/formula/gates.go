package formula

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// maxInputs is the widest gate. A wider conjunction is a tree, so that no step of the
// search or the proof has to list all its inputs.
const maxInputs = 16

// gates makes hash-consed conjunctions. Its first gate has no inputs, and so is true.
type gates struct {
	proof.Formula
	account *flat.Account
	index   flat.Index
	yes, no proof.Lit
	apart   bool // gates made now are shared with nothing
	// required is what makes the guesses right. A guess is a gate without inputs until prune makes it a choice.
	required []proof.Lit
}

func (g *gates) start() {
	g.Starts = flat.Append(g.account, g.Starts, 0, 0)
	g.yes = g.FirstGate().Lit()
	g.no = g.yes.Not()
}

// and returns the conjunction of its arguments, which it overwrites.
func (g *gates) and(inputs ...proof.Lit) proof.Lit {
	slices.Sort(inputs)
	kept := inputs[:0]
	for _, l := range inputs {
		switch n := len(kept); {
		case l == g.no || n > 0 && kept[n-1] == l.Not():
			return g.no
		case l != g.yes && (n == 0 || kept[n-1] != l):
			kept = append(kept, l)
		}
	}
	switch {
	case len(kept) == 0:
		return g.yes
	case len(kept) > maxInputs && !g.apart:
		g.localize(kept)
	}
	for len(kept) > 1 {
		parts := kept[:0]
		for part := range slices.Chunk(kept, maxInputs) {
			parts = append(parts, g.intern(part))
		}
		kept = parts
	}
	return kept[0]
}

// or returns the disjunction of its arguments, which it overwrites.
func (g *gates) or(inputs ...proof.Lit) proof.Lit {
	for i := range inputs {
		inputs[i] = inputs[i].Not()
	}
	return g.and(inputs...).Not()
}

func (g *gates) intern(inputs []proof.Lit) proof.Lit {
	if len(inputs) == 1 {
		return inputs[0]
	}
	if g.apart {
		return g.add(inputs...)
	}
	fresh := int32(g.Vars())
	v := g.index.Intern(g.account, flat.Hash(inputs), fresh, func(v int32) bool { return slices.Equal(g.Gate(proof.Var(v)), inputs) })
	if v == fresh {
		g.add(inputs...)
	}
	return proof.Var(v).Lit()
}

// add makes a new gate, whatever others there are.
func (g *gates) add(inputs ...proof.Lit) proof.Lit {
	g.account.Run.Poll()
	g.Inputs = flat.Append(g.account, g.Inputs, inputs...)
	g.Starts = flat.Append(g.account, g.Starts, int32(len(g.Inputs)))
	return proof.Var(g.Vars() - 1).Lit()
}

// guess returns a free variable, whose value in each world the caller must settle by what it requires.
func (g *gates) guess() proof.Lit { return g.add() }

func (g *gates) isGuess(v proof.Var) bool { return v > g.FirstGate() && len(g.Gate(v)) == 0 }

func (g *gates) require(l proof.Lit) { g.required = flat.Append(g.account, g.required, l) }

// give makes literals given. Of a conjunction it gives the inputs instead.
func (g *gates) give(pending []proof.Lit) {
	seen := make([]bool, 2*g.Vars())
	for i := 0; i < len(pending); i++ {
		switch l := pending[i]; {
		case seen[l]:
		case l.Var() >= g.FirstGate() && !l.Negated() && !g.isGuess(l.Var()):
			seen[l], pending = true, append(pending, g.Gate(l.Var())...)
		default:
			seen[l], g.Given = true, append(g.Given, l)
		}
	}
}

// prune drops the gates that nothing given or asked depends on, and makes the guesses choices.
// It returns a function that renumbers a list of literals in place, and drops those that are gone.
func (g *gates) prune() func([]proof.Lit) []proof.Lit {
	first := g.FirstGate()
	used := make([]bool, g.Vars())
	use := func(lits []proof.Lit) {
		for _, l := range lits {
			used[l.Var()] = true
		}
	}
	use(g.Given)
	use(g.Asked)
	for v := proof.Var(len(used) - 1); v >= first; v-- {
		if used[v] {
			use(g.Gate(v))
		}
	}
	moved := make([]proof.Var, len(used))
	renumber := func(lits []proof.Lit) []proof.Lit {
		kept := lits[:0]
		for _, l := range lits {
			if used[l.Var()] {
				kept = append(kept, moved[l.Var()].Lit()|l&1)
			}
		}
		return kept
	}
	choices, next := g.Choices, first
	for v := range proof.Var(len(used)) {
		if moved[v] = v; used[v] && g.isGuess(v) {
			moved[v], next = next, next+1
			choices = append(choices, next)
		}
	}
	inputs, starts := g.Inputs[:0], make([]int32, 1, len(g.Starts))
	for v := first; int(v) < len(used); v++ {
		if used[v] && !g.isGuess(v) {
			moved[v] = next + proof.Var(len(starts)-1)
			inputs = append(inputs, renumber(g.Gate(v))...)
			starts = append(starts, int32(len(inputs)))
		}
	}
	g.Choices, g.Inputs, g.Starts, g.Given, g.Asked = choices, inputs, starts, renumber(g.Given), renumber(g.Asked)
	return renumber
}
