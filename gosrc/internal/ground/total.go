package ground

import (
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/prop"
)

const (
	// maxMagnitude bounds the values of a total together, so that no sum of them overflows.
	maxMagnitude = 1 << 61
	// maxRunning bounds the partial results of a running sum, which exact inference visits one by
	// one: no memory holds more. Past it the rows are added in pairs, which takes fewer rules.
	maxRunning = 1 << 25
)

// total reckons a count, or a sum of integers, with binary adders. Each sum is least, and
// some steps of one unit: those of the positive rows that are in, and the negative ones that are not.
type total struct {
	listing
	least, unit int64
	weights     []int64 // of the optional rows, in units
	needsRow    bool    // with no optional row the group has no result
	steps       [][]int64
}

// newTotal returns nil if the values are not all integers of a moderate size.
func newTotal(run *core.Run, pool *core.Pool, a *aggregate, members rows) *total {
	values := a.integers(pool, slices.Concat(members.optional, members.sure))
	if values == nil {
		return nil
	}
	t := &total{listing: listing{run: run}, weights: values[:len(members.optional)], needsRow: len(members.sure) == 0 && !a.givesZero()}
	for i, v := range values {
		if i < len(t.weights) {
			t.unit, v = gcd(t.unit, max(v, -v)), min(v, 0)
		}
		t.least += v
	}
	t.unit = max(t.unit, 1)
	for i := range t.weights {
		t.weights[i] /= t.unit
	}

	sums := builtin.NewAccumulator(run, pool, builtin.Sum, core.I64, a.results[0])
	defer sums.Release()
	group := 0
	for _, each := range t.reachable(a) {
		t.charge(int(each.last-each.first) + 1)
		for steps := each.first; steps <= each.last; steps, group = steps+1, group+1 {
			run.Poll()
			sums.Add(group, core.Value(t.least+t.unit*steps), 1)
			number, added := t.found.Add([]core.Value{a.result(sums, group)})
			if added {
				t.steps = append(t.steps, nil)
			}
			t.steps[number] = append(t.steps[number], steps)
		}
	}
	return t
}

// integers returns what each row adds to a count or a sum, or nil.
func (a *aggregate) integers(pool *core.Pool, members [][]core.Value) []int64 {
	values := slices.Repeat([]int64{1}, len(members))
	if a.rule.Aggregations[0].Op == builtin.Count {
		return values
	}
	room := int64(maxMagnitude)
	for i, row := range members {
		t, v := a.input(0), row[0]
		if t == core.Term {
			t, v, _ = pool.Scalar(v)
		}
		n := v.Int(t)
		if !t.Integer() || n < 0 && !t.Signed() || n > room || n < -room {
			return nil
		}
		values[i], room = n, room-max(n, -n)
	}
	return values
}

func gcd(x, y int64) int64 {
	for y != 0 {
		x, y = y, x%y
	}
	return x
}

// reachable returns the numbers of steps that give a result.
func (t *total) reachable(a *aggregate) []stretch {
	var positive, negative []int64
	var none int64 // the steps when no row is in
	for _, w := range t.weights {
		if w > 0 {
			positive = append(positive, w)
		} else if w < 0 {
			negative, none = append(negative, -w), none-w
		}
	}
	sums := subsetSums(t.run, a, slices.Concat(positive, negative))
	if !t.needsRow || slices.Contains(t.weights, 0) ||
		len(negative) > 0 && meet(without(subsetSums(t.run, a, positive), 0), subsetSums(t.run, a, negative)) {
		return sums
	}
	return without(sums, none)
}

// define counts from the end that is nearer to the wanted results, and only as far as they go.
func (t *total) define(b *builder, in []prop.Lit, wanted []wantedResult) {
	var all, highest int64
	for _, w := range t.weights {
		all += max(w, -w)
	}
	lowest := all
	for _, each := range wanted {
		steps := t.steps[each.number]
		lowest, highest = min(lowest, steps[0]), max(highest, steps[len(steps)-1])
	}
	width, downward := bits.Len64(uint64(min(highest, all-lowest))), all-lowest < highest
	var terms []number
	for i, w := range t.weights {
		if w < 0 != downward {
			terms = append(terms, weighted(in[i].Not(), max(w, -w)))
		} else {
			terms = append(terms, weighted(in[i], max(w, -w)))
		}
	}
	partials := int64(len(terms)) * min(int64(len(t.steps)), 2<<width) / 2
	sum := decoder{b, b.addAll(terms, width, partials > maxRunning), map[prefix]prop.Lit{}}
	for _, each := range wanted {
		for _, steps := range t.steps[each.number] {
			filled := always
			if t.needsRow && t.least+t.unit*steps == 0 {
				filled = b.any(in)
			}
			if downward {
				steps = all - steps
			}
			b.derive(each.atom, sum.has(prefix{0, steps}), filled)
		}
	}
}

// addAll adds numbers one after the other, or by halves.
func (b *builder) addAll(terms []number, width int, byHalves bool) number {
	if half := len(terms) / 2; byHalves && half > 0 {
		return b.add(b.addAll(terms[:half], width, true), b.addAll(terms[half:], width, true), width)
	}
	sum := number{overflow: never}
	for _, term := range terms {
		sum = b.add(sum, term, width)
	}
	return sum
}

func (b *builder) any(literals []prop.Lit) prop.Lit {
	some := never
	for _, l := range literals {
		some = b.or(some, l)
	}
	return some
}
