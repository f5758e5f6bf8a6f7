package builtin

import (
	"slices"

	"pyxlog/gosrc/internal/core"
)

// items returns the items of the list in a place, or false if it is no proper list.
func (c call) items(place int) ([]core.Value, bool) {
	c.run.Poll()
	length, _ := c.pool.Length(c.args[place])
	items, tail := c.pool.Items(make([]core.Value, 0, length), c.args[place])
	return items, tail == core.Nil
}

func (c call) list(items []core.Value, tail core.Value) core.Value {
	for _, item := range slices.Backward(items) {
		c.run.Poll()
		tail = c.pool.Cons(item, tail)
	}
	return tail
}

// sorted puts values of one type in order, in place.
func (c call) sorted(t core.Type, items []core.Value) []core.Value {
	slices.SortFunc(items, func(a, b core.Value) int {
		c.run.Poll()
		return c.pool.Compare(t, a, b)
	})
	return items
}

// distinct keeps the first of each value, in place.
func distinct(items []core.Value) []core.Value {
	const few = 16 // up to here a scan beats a map
	kept := items[:0]
	var seen map[core.Value]bool
	if len(items) > few {
		seen = make(map[core.Value]bool, len(items))
	}
	for _, item := range items {
		if seen[item] || seen == nil && slices.Contains(kept, item) {
			continue
		}
		if kept = append(kept, item); seen != nil {
			seen[item] = true
		}
	}
	return kept
}

// Member is member(Item, List).
var Member = &Predicate{Name: "member", Types: terms(2), Modes: []Mode{places(1)}, Solve: solver(member)}

// MemberCheck is memberchk(Item, List), which binds nothing.
var MemberCheck = &Predicate{Name: "memberchk", Types: terms(2), Modes: []Mode{places(0, 1)}, Solve: solver(member)}

func member(c call) {
	if c.has(0) {
		if c.run.Poll(); c.pool.Contains(c.args[1], c.args[0]) {
			c.yield()
		}
		return
	}
	items, _ := c.items(1)
	for _, item := range distinct(items) {
		if !c.answer(0, item) {
			return
		}
	}
}

// IsList is is_list(Term).
var IsList = &Predicate{
	Name: "is_list", Types: terms(1), Modes: []Mode{places(0)},
	Solve: solver(func(c call) {
		if _, ok := c.pool.Length(c.args[0]); ok {
			c.yield()
		}
	}),
}

// Length is length(List, N).
var Length = &Predicate{
	Name: "length", Types: []core.Type{core.Term, core.I64}, Modes: []Mode{places(0)}, Growing: []Mode{places(0)},
	Solve: solver(func(c call) {
		if length, ok := c.pool.Length(c.args[0]); ok {
			c.answer(1, core.Value(length))
		}
	}),
}

// Nth returns name(Index, List, Item), where the first item's index is first.
func Nth(name string, first core.Value) *Predicate {
	return &Predicate{
		Name: name, Types: []core.Type{core.I64, core.Term, core.Term}, Modes: []Mode{places(1)},
		Solve: solver(func(c call) {
			c.run.Poll()
			list := c.args[1]
			if c.has(0) {
				if item, found := c.pool.Item(list, uint64(c.args[0]-first)); found {
					c.answer(2, item)
				}
				return
			}
			for index, rest := first, list; c.pool.Kind(rest) == core.ConsTerm; index++ {
				cell := c.pool.Args(rest)
				if !c.answer(0, index, list, cell[0]) {
					return
				}
				rest = cell[1]
			}
		}),
	}
}

// AnyLength stands for the length of a list that may have any.
const AnyLength = -1

// Append is append(Front, Back, Whole).
var Append = AppendOfLengths(AnyLength, AnyLength)

// AppendOfLengths is Append for a rule that can use only a front, or a back, of one length. Splitting a
// list in every way builds fronts of quadratic size in all, which this spares.
func AppendOfLengths(front, back int) *Predicate {
	return &Predicate{
		Name: "append", Types: terms(3), Modes: []Mode{places(0, 1), places(2)}, Growing: []Mode{places(0, 1)},
		Solve: solver(func(c call) {
			if c.has(2) {
				split(c, front, back)
			} else if items, ok := c.items(0); ok {
				c.answer(2, c.list(items, c.args[1]))
			}
		}),
	}
}

// split cuts the whole list at each place, but builds a front only if its length and its back will do.
func split(c call, frontLength, backLength int) {
	if c.has(0) {
		frontLength, _ = c.pool.Length(c.args[0])
	}
	c.run.Poll()
	var front []core.Value
	for back := c.args[2]; ; {
		left, _ := c.pool.Length(back)
		fits := (frontLength == AnyLength || len(front) == frontLength) && (backLength == AnyLength || left == backLength) && (!c.has(1) || back == c.args[1])
		if fits && !c.answer(0, c.list(front, core.Nil), back) || len(front) == frontLength || c.pool.Kind(back) != core.ConsTerm {
			return
		}
		cell := c.pool.Args(back)
		front, back = append(front, cell[0]), cell[1]
	}
}

// Suffix is append(_, Back, Whole). It builds no front, and leaves [] in its place.
var Suffix = &Predicate{
	Name: "append", Types: terms(3), Modes: []Mode{places(2)},
	Spell: func(args []string) string { return "append(_, " + args[1] + ", " + args[2] + ")" },
	Solve: solver(func(c call) {
		c.run.Poll()
		for back := c.args[2]; c.answer(0, core.Nil, back) && c.pool.Kind(back) == core.ConsTerm; {
			back = c.pool.Args(back)[1]
		}
	}),
}

// The predicates name(List, Result) that rearrange a list.
var (
	Sort      = rearranging("sort", func(c call, items []core.Value) []core.Value { return slices.Compact(c.sorted(core.Term, items)) })
	MergeSort = rearranging("msort", func(c call, items []core.Value) []core.Value { return c.sorted(core.Term, items) })
	ListToSet = rearranging("list_to_set", func(_ call, items []core.Value) []core.Value { return distinct(items) })
	Reverse   = rearranging("reverse", func(_ call, items []core.Value) []core.Value {
		slices.Reverse(items)
		return items
	})
)

func rearranging(name string, rearrange func(call, []core.Value) []core.Value) *Predicate {
	return &Predicate{
		Name: name, Types: terms(2), Modes: []Mode{places(0)},
		Solve: solver(func(c call) {
			if items, ok := c.items(0); ok {
				c.answer(1, c.list(rearrange(c, items), core.Nil))
			}
		}),
	}
}

// Between is between(Low, High, N), both ends included.
var Between = &Predicate{
	Name: "between", Types: []core.Type{core.I64, core.I64, core.I64}, Modes: []Mode{places(0, 1)}, Growing: []Mode{places(0, 1)},
	Solve: solver(func(c call) {
		low, high := int64(c.args[0]), int64(c.args[1])
		if c.has(2) {
			low, high = max(low, int64(c.args[2])), min(high, int64(c.args[2]))
		}
		for n := low; n <= high && c.answer(2, core.Value(n)) && n < high; n++ {
			c.run.Poll()
		}
	}),
}

// Empty returns the predicate that says of some lists that all are [], and needs one of them.
func Empty(lists int) *Predicate {
	nils := slices.Repeat([]core.Value{core.Nil}, lists)
	p := &Predicate{Name: "empty", Types: terms(lists), Solve: solver(func(c call) { c.answer(0, nils...) })}
	for i := range lists {
		p.Modes = append(p.Modes, places(i))
	}
	return p
}
