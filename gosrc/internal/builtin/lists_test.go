package builtin_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
)

// Each case is one answer of a predicate, and all the answers with only the places in mode bound.
func TestPredicatesAgreeInEveryMode(t *testing.T) {
	pool, run := core.NewPool(), core.NewRun(t.Context(), core.NewBudget(0), 1)
	n := func(i core.Value) core.Value { return pool.Box(core.I64, i) }
	list := func(items ...core.Value) core.Value { return pool.List(items, core.Nil) }
	row := func(values ...core.Value) []core.Value { return values }
	f, some := pool.Box(core.Symbol, pool.Symbol("f")), list(n(2), n(1), n(2))
	compound := pool.Compound(pool.Symbol("f"), row(n(1), n(2)))
	solve := func(p *builtin.Predicate, given []core.Value, bound builtin.Mode) (answers []string) {
		args := slices.Clone(given)
		for i := range args {
			args[i] *= core.Value(bound >> i & 1)
		}
		p.Solve(run, pool, args, bound, func() bool {
			answers = append(answers, pool.FormatAtom("", p.Types, args))
			return true
		})
		return answers
	}
	for _, each := range []struct {
		predicate *builtin.Predicate
		answer    []core.Value
		mode      builtin.Mode
		want      string
	}{
		{builtin.Member, row(n(2), some), 0b10, "(2, [2, 1, 2]) (1, [2, 1, 2])"},
		{builtin.Length, row(some, 3), 0b01, "([2, 1, 2], 3)"},
		{builtin.Nth("nth1", 1), row(3, some, n(2)), 0b110, "(1, [2, 1, 2], 2) (3, [2, 1, 2], 2)"},
		{builtin.Append, row(list(f), core.Nil, list(f)), 0b100, "([], [f], [f]) ([f], [], [f])"},
		{builtin.Sort, row(some, list(n(1), n(2))), 0b01, "([2, 1, 2], [1, 2])"},
		{builtin.MergeSort, row(some, list(n(1), n(2), n(2))), 0b01, "([2, 1, 2], [1, 2, 2])"},
		{builtin.ListToSet, row(some, list(n(2), n(1))), 0b01, "([2, 1, 2], [2, 1])"},
		{builtin.Between, row(1, 2, 2), 0b011, "(1, 2, 1) (1, 2, 2)"},
		{builtin.Between, row(math.MaxInt64, math.MaxInt64, math.MaxInt64), 0b011, "(9223372036854775807, 9223372036854775807, 9223372036854775807)"},
		{builtin.Cons, row(list(f), f, core.Nil), 0b001, "([f], f, [])"},
		{builtin.Compound(pool, "f", 2), row(compound, n(1), n(2)), 0b110, "(f(1, 2), 1, 2)"},
		{builtin.Functor, row(compound, f, 2), 0b001, "(f(1, 2), f, 2)"},
		{builtin.Univ, row(compound, list(f, n(1), n(2))), 0b10, "(f(1, 2), [f, 1, 2])"},
		{builtin.Conversion(core.U32, core.Term), row(7, n(7)), 0b10, "(7, 7)"},
	} {
		p := each.predicate
		assert.Equal(t, each.want, strings.Join(solve(p, each.answer, each.mode), " "), p.Name)
		for bound := range builtin.Mode(1) << len(p.Types) {
			if p.Ready(bound) {
				answers := solve(p, each.answer, bound)
				assert.Contains(t, answers, pool.FormatAtom("", p.Types, each.answer), "%s in mode %b", p.Name, bound)
				assert.Len(t, slices.Compact(slices.Sorted(slices.Values(answers))), len(answers), "%s in mode %b", p.Name, bound)
			}
		}
	}

	minusOne := core.Value(math.MaxUint64)
	assert.Empty(t, solve(builtin.Conversion(core.I64, core.U64), row(minusOne, 0), 0b01))
	assert.Empty(t, solve(builtin.Conversion(core.I64, core.U64), row(0, minusOne), 0b10))
	assert.Empty(t, solve(builtin.Conversion(core.F64, core.Term), row(0, n(1)), 0b10))
	assert.Empty(t, solve(builtin.Length, row(pool.Cons(f, f), 0), 0b01))
	assert.Empty(t, solve(builtin.Compound(pool, "f", 1), row(compound, 0), 0b01))
	assert.Empty(t, solve(builtin.Append, row(list(f), 0, some), 0b101))
}
