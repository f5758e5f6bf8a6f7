package relational

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device/cuda/driver"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

var (
	markBest     = driver.Kernel{Family: "group", Name: "group_mark_best"}
	takeBest     = driver.Kernel{Family: "group", Name: "group_take_best"}
	spanAddends  = driver.Kernel{Family: "group", Name: "group_span"}
	addAddends   = driver.Kernel{Family: "group", Name: "group_add"}
	finishGroups = driver.Kernel{Family: "group", Name: "group_finish"}
)

// fold is Fold in kernels/group.cu.
type fold struct {
	values                                  column
	weights, groups, marks, results, digits driver.Address
	pool                                    poolView
	op, in, out, lowest, width, _           uint32
}

const (
	// wholeScale is the scale of an integer: BIAS in kernels/group.cu.
	wholeScale = 1075
	// spareDigits hold a mantissa of 64 bits times a weight of 64, at any shift within a digit, and a sign.
	spareDigits = 6
)

// grouping is the solutions of a rule's body, merged where they agree on the key and on every
// aggregated value, and weighed by their number.
type grouping struct {
	*evaluation
	rule    *logic.Rule
	tally   *set
	args    []logic.Arg // the tally's columns, the key first
	groups  *set
	numbers driver.Buffer[uint32] // the group of each row of the tally
}

// aggregate returns the rows of a rule with aggregates.
func (ev *evaluation) aggregate(rule *logic.Rule) *relation {
	g, types := &grouping{evaluation: ev, rule: rule}, ev.source.Preds[rule.Head.Pred].Types
	var keyTypes []core.Type
	var keyColumns []int
	for i, arg := range rule.Head.Args {
		if !slices.ContainsFunc(rule.Aggregations, func(a logic.Aggregation) bool { return a.Column == i }) {
			g.args, keyTypes, keyColumns = append(g.args, arg), append(keyTypes, types[i]), append(keyColumns, i)
		}
	}
	g.count(keyTypes)
	defer g.tally.free()
	g.group(keyTypes)
	defer g.groups.free()

	columns := make([]column, len(types))
	for i, key := range g.groups.columns() {
		columns[keyColumns[i]] = key
	}
	for _, a := range rule.Aggregations {
		columns[a.Column] = wideColumn(g.fold(a, types[a.Column]))
	}
	return distinctRows(ev.Scope, types, columns, g.groups.n)
}

// count fills the tally.
func (g *grouping) count(keyTypes []core.Type) {
	types, head := slices.Clone(keyTypes), g.source.Preds[g.rule.Head.Pred]
	for _, a := range g.rule.Aggregations {
		in := g.inputType(a)
		picks := a.Op == builtin.Min || a.Op == builtin.Max
		if (in == core.Term || head.Types[a.Column] == core.Term) && (!picks || in != head.Types[a.Column]) {
			g.refuse("findall, or an aggregate that adds up terms or makes one", g.rule.Pos)
		}
		if over := (logic.Arg{Var: a.Over}); a.Op != builtin.Count && !slices.Contains(g.args, over) {
			g.args, types = append(g.args, over), append(types, in)
		}
	}
	g.tally = newSet(g.Scope, &relation{types: types}, max(leastCapacity, g.largest))
	g.tally.weights = driver.Zeros[uint64](g.Scope, g.tally.capacity)
	g.solve([]*set{g.tally}, false, func(p *program, _ int) {
		p.addVariant(&variant{variantKey: variantKey{g.rule, plan.NoLiteral}, scan: scanAll, out: g.tally, head: g.args})
	})
}

func (g *grouping) inputType(a logic.Aggregation) core.Type {
	if a.Op == builtin.Count {
		return core.U64
	}
	return g.rule.Vars[a.Over].Type
}

// group numbers the keys. With no key there is one group, even of no solutions if every aggregate allows it.
func (g *grouping) group(keyTypes []core.Type) {
	g.groups, g.numbers = newSet(g.Scope, &relation{types: keyTypes}, g.tally.n), driver.Alloc[uint32](g.Scope, g.tally.n)
	g.groups.insert(g.Scope, g.tally.columns()[:len(keyTypes)], g.tally.n, g.numbers)
	if len(keyTypes) == 0 && !slices.ContainsFunc(g.rule.Aggregations, func(a logic.Aggregation) bool { return !a.Op.HasZero() }) {
		g.groups.n = 1
	}
}

// fold returns one aggregate of each group.
func (g *grouping) fold(a logic.Aggregation, out core.Type) driver.Buffer[uint64] {
	results, n, in := driver.Alloc[uint64](g.Scope, g.groups.n), g.tally.n, g.inputType(a)
	g.known.need(g.Scope, in)
	s := g.Begin(g.Run)
	defer s.End()
	f := fold{
		weights: g.tally.weights.Address(), groups: g.numbers.Address(), results: results.Address(),
		marks: driver.Zeros[uint64](s, g.groups.n).Address(), pool: g.known.view, op: uint32(a.Op), in: uint32(in), out: uint32(out),
	}
	if a.Op != builtin.Count {
		f.values = g.tally.columns()[slices.Index(g.args, logic.Arg{Var: a.Over})]
	}
	if a.Op != builtin.Count && a.Op != builtin.Sum {
		s.Launch(markBest, s.Over(n), f, n)
		s.Launch(takeBest, s.Over(n), f, n)
	}
	if a.Op != builtin.Min && a.Op != builtin.Max {
		f.lowest, f.width = wholeScale, spareDigits
		if in.Float() || a.Op == builtin.LogSumExp {
			span := driver.Upload(s, []uint32{math.MaxUint32, 0})
			s.Launch(spanAddends, s.Over(n), f, n, span)
			if scales := span.Download(s); scales[0] <= scales[1] {
				f.lowest, f.width = scales[0], (scales[1]-scales[0])/32+spareDigits
			}
		}
		f.digits = driver.Zeros[uint64](s, g.groups.n*int(f.width)).Address()
		s.Launch(addAddends, s.Over(n), f, n)
	}
	overflowed := driver.Zeros[uint32](s, 1)
	if s.Launch(finishGroups, s.Over(g.groups.n), f, g.groups.n, overflowed); overflowed.At(s, 0) != 0 {
		core.Throw(builtin.Overflow(out).At(g.rule.Pos))
	}
	return results
}
