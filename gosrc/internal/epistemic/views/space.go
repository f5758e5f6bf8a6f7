package views

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/epistemic/stable"
	"pyxlog/gosrc/internal/prop"
)

// Space is the world views of a program that has at least one. It never changes.
type Space struct {
	first []stable.Extent // by atom, in the first view
	parts []*part

	Blocks, Parts int // how many there are, and how many sets of them have to be searched
}

// part is blocks that read only each other and what is settled, with its first choice of views.
type part struct {
	blocks []*block
	first  []*view
}

// Solve returns a program's views, or nil if it has none.
func Solve(run *core.Run, p *Program) *Space {
	extents, rules := simplify(run, p)
	blocks := cut(run, p, rules)
	e := newEffort(run, maxGuesses)
	defer e.forget()
	var open []*block
	for _, b := range blocks {
		run.Poll()
		if slices.ContainsFunc(b.outer, func(modal prop.Modal) bool { return extents[modal.Of] == 0 }) {
			open = append(open, b)
		} else if only := e.search(b).next(extents, nil); only == nil {
			return nil
		} else if e.search(b).next(extents, only) != nil {
			open = append(open, b)
		} else {
			b.record(extents, only)
		}
		e.forget()
	}
	space := &Space{first: extents, parts: partition(open), Blocks: len(blocks)}
	space.Parts = len(space.parts)
	for _, each := range space.parts {
		if each.first = each.next(e, extents, nil); each.first == nil {
			return nil
		}
		e.forget()
	}
	return space
}

func (b *block) record(extents []stable.Extent, v *view) {
	for i, atom := range b.exports {
		extents[atom] = v.extents[i]
	}
}

// partition groups the blocks that read one another, and keeps their order.
func partition(blocks []*block) (parts []*part) {
	owner, edges := map[prop.Atom]prop.Atom{}, make([][]prop.Atom, len(blocks))
	for i, b := range blocks {
		for _, atom := range b.exports {
			owner[atom] = prop.Atom(i)
		}
		for _, modal := range b.outer {
			if other, open := owner[modal.Of]; open {
				edges[i], edges[other] = append(edges[i], other), append(edges[other], prop.Atom(i))
			}
		}
	}
	for i, component := range componentOf(edges) {
		for len(parts) <= component {
			parts = append(parts, &part{})
		}
		parts[component].blocks = append(parts[component].blocks, blocks[i])
	}
	return parts
}

// next returns the choice of views after another, or the first after nil, or nil at
// the end. Extents must hold the earlier choice, and are left holding the new one.
func (p *part) next(e *effort, extents []stable.Extent, after []*view) []*view {
	chosen, i := make([]*view, len(p.blocks)), 0
	if after != nil {
		i = copy(chosen, after) - 1
	}
	for i >= 0 && i < len(chosen) {
		if chosen[i] = e.search(p.blocks[i]).next(extents, chosen[i]); chosen[i] == nil {
			e.spend()
			i--
		} else {
			p.blocks[i].record(extents, chosen[i])
			i++
		}
	}
	if i < 0 {
		return nil
	}
	return chosen
}

func (p *part) record(extents []stable.Extent, chosen []*view) {
	for i, b := range p.blocks {
		b.record(extents, chosen[i])
	}
}

// Extents returns the extent of each shown atom in all the models of all the views. It is indexed by atom.
func (s *Space) Extents(run *core.Run) []stable.Extent { return s.extents(newEffort(run, maxGuesses)) }

func (s *Space) extents(e *effort) []stable.Extent {
	defer e.forget()
	all, current := slices.Clone(s.first), slices.Clone(s.first)
	for _, each := range s.parts {
		for chosen, open := each.first, true; open; {
			chosen, open = each.next(e, current, chosen), false
			for i := range chosen {
				for k, atom := range each.blocks[i].exports {
					all[atom] |= chosen[i].extents[k]
					open = open || all[atom] != stable.Somewhere // or no further view could tell more
				}
			}
		}
		e.forget()
	}
	return all
}

// Cursor is one world view. It never changes.
type Cursor struct {
	Extents []stable.Extent // by atom, for those that are shown
	space   *Space
	chosen  [][]*view // by part
}

// First returns the first view.
func (s *Space) First() *Cursor {
	c := &Cursor{Extents: s.first, space: s}
	for _, each := range s.parts {
		c.chosen = append(c.chosen, each.first)
	}
	return c
}

// Next returns the next view, or nil after the last. The parts turn like the wheels of an odometer.
func (c *Cursor) Next(run *core.Run) *Cursor {
	e := newEffort(run, maxGuesses)
	defer e.forget()
	next := &Cursor{slices.Clone(c.Extents), c.space, slices.Clone(c.chosen)}
	for i, each := range c.space.parts {
		if next.chosen[i] = each.next(e, next.Extents, c.chosen[i]); next.chosen[i] != nil {
			return next
		}
		next.chosen[i] = each.first
		each.record(next.Extents, each.first)
	}
	return nil
}
