package relational

import (
	"cmp"
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cpu/idset"
)

// byText reports whether values of a type are ordered by something other than their bits.
func byText(typ core.Type, pool *core.Pool) bool {
	return pool != nil && (typ == core.Symbol || typ == core.Term)
}

// sortedCodes puts ascending codes in the order of their values.
func (t *team) sortedCodes(codes []uint32, typ core.Type, pool *core.Pool) []uint32 {
	d := &t.engine.codes
	if byText(typ, pool) {
		core.SortValues(t.run, pool, typ, codes, d.decode)
	} else if codes[len(codes)-1] >= firstLargeCode {
		slices.SortFunc(codes, func(a, b uint32) int {
			t.run.Poll()
			return cmp.Compare(d.decode(a).OrderKey(typ), d.decode(b).OrderKey(typ))
		})
	}
	return codes
}

// order numbers the codes of a column in the order of their values. Nil is the order of the codes.
type order struct{ idset.Keys }

func (t *team) orderOf(x *index, column int, typ core.Type, pool *core.Pool) *order {
	if !byText(typ, pool) && !t.engine.codes.used() {
		return nil
	}
	codes := t.sortedCodes(t.distinct(x, column), typ, pool)
	if slices.IsSorted(codes) {
		return nil
	}
	o := &order{idset.Keys{Width: 1}}
	for i := range codes {
		t.run.Poll()
		o.Insert(&t.lead().Meter, codes[i:i+1])
	}
	return o
}

// sort writes codes to dst, which is as long, in the order.
func (o *order) sort(w *worker, dst, codes []uint32) []uint32 {
	for i := range codes {
		w.Run.Poll()
		dst[i] = uint32(o.Find(codes[i : i+1]))
	}
	for i, rank := range w.Sorted(dst) {
		dst[i] = o.Key(int(rank))[0]
	}
	return dst
}

// ranked is a group, and the rank of its key in one column.
type ranked struct{ rank, group uint32 }

// sortedGroups returns the numbers of a table's groups in the order of their keys. It sorts by
// each column from the last, with a group's place so far breaking ties.
func sortedGroups(m *idset.Meter, table *idset.Table, orders []*order) []ranked {
	groups, spare := idset.Make[ranked](m, table.Len()), idset.Make[ranked](m, table.Len())
	for i := range groups {
		groups[i].group = uint32(i)
	}
	for place := table.Width - 1; place >= 0; place-- {
		var highest uint32
		for i := range groups {
			m.Run.Poll()
			key := table.Key(int(groups[i].group))[place : place+1]
			if groups[i].rank = key[0]; orders[place] != nil {
				groups[i].rank = uint32(orders[place].Find(key))
			}
			highest = max(highest, groups[i].rank)
		}
		for shift := 0; shift < bits.Len32(highest); shift += 8 {
			sortByByte(m.Run, spare, groups, shift)
			groups, spare = spare, groups
		}
	}
	return groups
}

// sortByByte writes src to dst in the order of one byte of the ranks, and keeps the order of ties.
func sortByByte(run *core.Run, dst, src []ranked, shift int) {
	var starts [256]uint32
	for _, each := range src {
		starts[uint8(each.rank>>shift)]++
	}
	var sum uint32
	for digit, n := range starts {
		starts[digit], sum = sum, sum+n
	}
	for _, each := range src {
		run.Poll()
		at := &starts[uint8(each.rank>>shift)]
		dst[*at] = each
		*at++
	}
}
