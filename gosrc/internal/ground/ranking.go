package ground

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

// ranking reckons a min or a max. A value is the result if a row with it is in, and no better row is.
type ranking struct {
	listing
	ranks []rank // the best first
}

type rank struct {
	result int32
	rows   []int // the optional rows with this value; none if a sure row has it
}

func newRanking(run *core.Run, pool *core.Pool, a *aggregate, members rows) *ranking {
	r := &ranking{listing: listing{run: run}}
	all := slices.Concat(members.optional, members.sure)
	r.charge(len(all))
	op, sign := a.rule.Aggregations[0].Op, 1
	if op == builtin.Max {
		sign = -1
	}
	compare := func(i, j int) int {
		run.Poll()
		return sign * pool.Compare(a.input(0), all[i][0], all[j][0])
	}
	order := make([]int, len(all))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, compare)

	values := builtin.NewAccumulator(run, pool, op, a.input(0), a.results[0])
	defer values.Release()
	for start, end := 0, 0; start < len(order); start = end {
		for end < len(order) && compare(order[start], order[end]) == 0 {
			end++
		}
		values.Add(len(r.ranks), all[order[start]][0], 1)
		result, _ := r.found.Add([]core.Value{a.result(values, len(r.ranks))})
		if order[end-1] >= len(members.optional) {
			r.ranks = append(r.ranks, rank{result: result})
			break
		}
		r.ranks = append(r.ranks, rank{result, order[start:end]})
	}
	return r
}

// tied reports whether two optional rows have one value.
func (r *ranking) tied() bool {
	return slices.ContainsFunc(r.ranks, func(each rank) bool { return len(each.rows) > 1 })
}

func (r *ranking) define(b *builder, in []prop.Lit, wanted []wantedResult) {
	atoms := make([][]prop.Atom, r.found.Len())
	for _, each := range wanted {
		atoms[each.number] = append(atoms[each.number], each.atom)
	}
	last := len(r.ranks) - 1
	for atoms[r.ranks[last].result] == nil {
		last--
	}
	unbeaten := always
	for _, each := range r.ranks[:last+1] {
		present := always
		if each.rows != nil {
			present = never
		}
		for _, row := range each.rows {
			present = b.or(present, in[row])
		}
		for _, atom := range atoms[each.result] {
			b.derive(atom, unbeaten, present)
		}
		unbeaten = b.and(unbeaten, present.Not())
	}
}
