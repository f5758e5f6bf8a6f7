package search

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

// build makes a stage of each unit and family, below the one of its separator that is
// eliminated first. It returns the work of the units' stages.
func (d *decomposer) build(e *order.Elimination) order.Bits {
	units := int32(len(d.units))
	separators := append(slices.Concat(e.Separators, d.scopes), nil)
	top := int32(len(separators) - 1)
	when := make([]int, units)
	for i, u := range e.Order {
		when[u] = i
	}
	children := flat.Collect(len(separators), func(add func(int32, int32)) {
		for v := top - 1; v >= 0; v-- { // families first, as they may refute the branch at once
			if len(separators[v]) == 0 {
				add(top, v)
			} else {
				add(slices.MinFunc(separators[v], func(a, b int32) int { return when[a] - when[b] }), v)
			}
		}
	})
	// Stages are made in postorder, so a vertex's subtree is those from lowest up to its own.
	number, lowest := slices.Repeat([]int32{none}, len(separators)), make([]int32, len(separators))
	work := order.Nothing
	for _, v := range order.Postorder(len(separators), []int32{top}, children.Of) {
		d.run.Poll()
		number[v], lowest[v] = int32(len(d.stages)), int32(len(d.stages))
		st, handed := stage{decide: none}, stepWork
		for _, child := range children.Of(v) {
			st.children, lowest[v] = append(st.children, number[child]), min(lowest[v], lowest[child])
			handed += stepWork/2 + len(d.stages[number[child]].boundary)
		}
		st.boundary = d.boundary(separators[v], func(family int32) bool { return number[units+family] >= lowest[v] })
		switch {
		case v < units:
			d.unitStage(&st, d.units[v])
			work = work.Plus(d.units[v].size + d.cases(separators[v]) + order.Log(handed))
		case v < top:
			d.familyStage(&st, &d.families[v-units])
		}
		d.stages = append(d.stages, st)
	}
	d.root = number[top]
	d.finish(d.Graph)
	return work
}

func (d *decomposer) cases(units []int32) (size order.Bits) {
	for _, u := range units {
		size += d.units[u].size
	}
	return size
}

func (d *decomposer) unitStage(st *stage, u unit) {
	if st.decide, st.states = u.vars[0], u.states; !d.isGate(st.decide) {
		d.place(d.choice[st.decide])
	}
	for _, v := range u.vars {
		d.settle(d.Graph, st, v)
	}
}

func (d *decomposer) familyStage(st *stage, f *family) {
	st.gates, st.fresh.Start = f.gates, int32(len(d.order))
	for _, v := range f.private {
		d.place(d.choice[v])
		d.settle(d.Graph, st, v)
	}
	st.fresh.End = int32(len(d.order))
	var read []proof.Var
	for _, v := range f.gates {
		if read = append(read, d.operands.Of(int32(v))...); d.unitOf[v] == none {
			d.settle(d.Graph, st, v)
		}
	}
	slices.Sort(read)
	st.boundary = slices.Clone(slices.DeleteFunc(st.boundary, func(item proof.Item) bool {
		_, found := slices.BinarySearch(read, item.Lit().Var())
		return !found && item.Role() == proof.Known
	}))
}

// boundary lists the variables of some units, as owed if their family lies below.
func (d *decomposer) boundary(units []int32, below func(family int32) bool) (items []proof.Item) {
	for _, u := range units {
		for _, v := range d.units[u].vars {
			role := proof.Known
			if d.isGate(v) && below(d.home[v]) {
				role = proof.Owed
			}
			items = append(items, proof.NewItem(v.Lit(), role))
		}
	}
	d.account.Charge(4 * int64(len(items)))
	return items
}
