package idset

import "slices"

// Scratch is what one goroutine needs to build sets.
type Scratch struct {
	Meter
	Union    Union
	merged   Buffer
	fresh    Buffer
	listed   Buffer
	unions   unions
	gathered [looseSlack * minBitmap]uint32
	spares   []*page // that drained tables left
}

// NewScratch returns a Scratch, whose Run the caller must set.
func NewScratch() *Scratch {
	s := &Scratch{}
	s.merged.Meter, s.fresh.Meter, s.listed.Meter = &s.Meter, &s.Meter, &s.Meter
	s.unions.keys.Width, s.unions.grown.Width = len(unionKey{}), addressWidth
	return s
}

// IDs lists a set, until the scratch's next use.
func (s *Scratch) IDs(set *Set) []uint32 { return s.listed.IDs(set) }

// Sorted returns the distinct ids in order, until the scratch's next use.
func (s *Scratch) Sorted(ids []uint32) []uint32 { return s.IDs(s.merge(Empty, ids)) }

// DropSpares gives up the storage that large tables have left.
func (s *Scratch) DropSpares() { s.spares = nil }

// Retire readies the scratch for another run, once its meter is reset. A failure may have left it unfit for that.
func (s *Scratch) Retire() {
	s.unions.reset()
	if s.Run = nil; cap(s.spares) > keptSpares {
		s.DropSpares()
	}
}

// keptSpares is the most pages that pass from one run to the next. They are all that a small job needs.
const keptSpares = 8

// fewIDs is the most ids that are sorted faster than they pass through a Union.
const fewIDs = 12

// merge returns, in the scratch, the union of a set and of ids in any order.
func (s *Scratch) merge(set *Set, ids []uint32) *Set {
	n := set.Len() + len(ids)
	if n > max(fewIDs, len(s.Union.summary)/fewIDs) { // else scanning the summary could cost more than sorting
		s.Union.Add(&s.Meter, set)
		s.Union.AddIDs(&s.Meter, ids)
		return s.Union.Take(&s.merged)
	}
	all := s.merged.idRoom(n)
	set.writeIDs(all[copy(all, ids):])
	slices.Sort(all)
	return s.merged.runResult(slices.Compact(all))
}

// UnionOf returns the union of sealed sets, at least one, as a sealed set. It copies the
// largest in bulk, or shares it, and handles one by one only the ids that it lacks.
func (s *Scratch) UnionOf(sets []*Set) Set {
	largest := slices.MaxFunc(sets, func(a, b *Set) int { return a.Len() - b.Len() })
	var first *Set
	for _, set := range sets {
		switch {
		case set == largest || set.data != nil && set.data == largest.data:
		case first == nil:
			first = set
		default:
			s.Union.Add(&s.Meter, s.fresh.Subtract(set, largest))
		}
	}
	if first == nil {
		return *largest
	}
	more := s.fresh.Subtract(first, largest)
	if s.Union.used {
		s.Union.Add(&s.Meter, more)
		more = s.Union.Take(&s.merged)
	}
	all := *largest
	s.Grow(&all, more)
	all.Seal()
	return all
}
