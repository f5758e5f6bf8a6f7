package core

import (
	"slices"
	"sync/atomic"
)

// unrolled is a long list laid out for searching. It takes a tenth of what its cells do.
type unrolled struct {
	items, sorted []uint32
}

// searchedList is a long list that was searched lately.
type searchedList struct {
	list     Value
	searches atomic.Int64
	unrolled atomic.Pointer[unrolled]
}

// searchedLists are the last few. A rule that tests each of its rows against one list would
// otherwise walk that list for every row.
type searchedLists struct {
	lists [4]atomic.Pointer[searchedList]
	next  atomic.Uint32
}

// A list of longList items is unrolled at search number unrollingSearch, by when walking it has cost about as much.
const longList, unrollingSearch = 64, 32

// unroll counts a search of a list, and returns the list unrolled if that has become worth while.
func (p *Pool) unroll(list Value) *unrolled {
	length, _ := p.Length(list)
	if length < longList {
		return nil
	}
	s := &p.searched
	for i := range s.lists {
		known := s.lists[i].Load()
		if known == nil || known.list != list {
			continue
		}
		if known.unrolled.Load() == nil && known.searches.Add(1) == unrollingSearch {
			items := make([]uint32, 0, length)
			for ; list != Nil; list = p.Args(list)[1] {
				items = append(items, uint32(p.Args(list)[0]))
			}
			sorted := slices.Clone(items)
			slices.Sort(sorted)
			known.unrolled.Store(&unrolled{items, sorted})
		}
		return known.unrolled.Load()
	}
	s.lists[s.next.Add(1)%uint32(len(s.lists))].Store(&searchedList{list: list})
	return nil
}

// Contains reports whether a term is an item of a list, which need not be proper.
func (p *Pool) Contains(list, item Value) bool {
	if u := p.unroll(list); u != nil {
		_, found := slices.BinarySearch(u.sorted, uint32(item))
		return found
	}
	for ; p.Kind(list) == ConsTerm; list = p.Args(list)[1] {
		if p.Args(list)[0] == item {
			return true
		}
	}
	return false
}

// Item returns the item of a list at an index from 0, or false if there is none.
func (p *Pool) Item(list Value, index uint64) (Value, bool) {
	if u := p.unroll(list); u != nil && index < uint64(len(u.items)) {
		return Value(u.items[index]), true
	} else if u != nil {
		return 0, false
	}
	for ; p.Kind(list) == ConsTerm; list, index = p.Args(list)[1], index-1 {
		if index == 0 {
			return p.Args(list)[0], true
		}
	}
	return 0, false
}
