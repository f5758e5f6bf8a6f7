package formula

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/proof"
	"pyxlog/gosrc/internal/prop"
)

// least sets values to the least fixpoint of the rules of some atoms, which are strongly
// connected by positive literals. If needed is not nil, only the atoms in it must be right.
func (b *builder) least(atoms []prop.Atom, needed []bool, values, opposite []proof.Lit) {
	for _, a := range atoms {
		values[a] = b.no
	}
	if len(atoms) == 1 {
		values[atoms[0]] = b.apply(atoms[0], b.no, values, opposite)
		return
	}
	if b.paths(atoms, needed, values, opposite) {
		return
	}
	// Atoms are updated in place. A round that changes none of the atoms that it read
	// before updating them ends at the fixpoint, and each of those changes at most once.
	links := b.links(atoms, false)
	schedule := order.Postorder(len(atoms), []int32{0}, links.Of)
	for range feedback(schedule, links, false) + 1 {
		for _, i := range schedule {
			a := atoms[i]
			old := values[a]
			values[a] = b.no // a rule that needs its own head adds nothing
			values[a] = b.step(b.apply(a, old, values, opposite))
		}
	}
}

// wellFounded gives values to a component with a cycle through negation.
//
// All its atoms start undefined. Each set that is strongly connected by positive literals
// in turn takes the least fixpoint of what is possible, and then of what is certain.
// That only ever settles atoms, and its least fixpoint is the well-founded model. An
// atom is settled at most once, so the bound of least holds here too.
func (b *builder) wellFounded(atoms []prop.Atom) {
	positive, links := b.links(atoms, false), b.links(atoms, true)
	finish := make([]int, len(atoms))
	for at, i := range order.Postorder(len(atoms), []int32{0}, links.Of) {
		finish[i] = at
	}
	blocks := core.Components(len(atoms), positive.Of)
	slices.SortFunc(blocks, func(x, y []int32) int { return cmp.Compare(finish[x[0]], finish[y[0]]) })
	// A block may read the old value of any of its own atoms, so those count as well.
	early := feedback(slices.Concat(blocks...), links, true)
	members := make([][]prop.Atom, len(blocks))
	for k, block := range blocks {
		for _, i := range block {
			members[k] = append(members[k], atoms[i])
			b.certain[atoms[i]], b.possible[atoms[i]] = b.no, b.yes
		}
		if len(block) > 1 {
			early += len(block)
		}
	}
	for range min(early, len(atoms)) + 1 {
		for _, block := range members {
			b.least(block, nil, b.possible, b.certain)
			b.least(block, nil, b.certain, b.possible)
			for _, a := range block {
				b.step(b.possible[a])
				b.step(b.certain[a])
			}
		}
	}
}

// links returns, by place among the atoms, the places of those that its rules read.
func (b *builder) links(atoms []prop.Atom, negatedToo bool) *flat.Lists[int32] {
	b.enter(atoms)
	defer b.leave(atoms)
	links := flat.Collect(len(atoms), func(add func(int32, int32)) {
		for i, a := range atoms {
			for _, body := range b.rules.Of(int32(a)) {
				for _, l := range body {
					if place := b.place[l.Atom()]; place > 0 && (negatedToo || !l.Negated()) {
						add(int32(i), place-1)
					}
				}
			}
		}
	})
	return &links
}

// feedback counts the vertices that are read before their turn in the schedule, or perhaps during it.
func feedback(schedule []int32, links *flat.Lists[int32], during bool) (count int) {
	counted := make([]bool, len(schedule))
	for _, i := range schedule {
		for _, read := range links.Of(i) {
			if !counted[read] && (during || read != i) {
				counted[read] = true
				count++
			}
		}
		counted[i] = true
	}
	return count
}

func (b *builder) step(l proof.Lit) proof.Lit {
	b.hints.Steps = flat.Append(b.account, b.hints.Steps, l)
	return l
}
