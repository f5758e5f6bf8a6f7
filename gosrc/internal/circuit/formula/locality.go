package formula

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

// maxShared bounds the operands of one input that locality looks at, as it joins each pair of them.
const maxShared = 6

// localize sorts the inputs of a wide conjunction so that those with operands in common lie
// together. Its parts then follow the structure of the rules, and not the order of their text.
func (g *gates) localize(inputs []proof.Lit) {
	operands := func(l proof.Lit) []proof.Lit {
		if l.Var() < g.FirstGate() {
			return nil
		}
		return g.Gate(l.Var())
	}
	scratch := 256 * int64(len(inputs))
	g.account.Charge(scratch)
	defer g.account.Release(scratch)
	readers := map[proof.Var]int{}
	for _, l := range inputs {
		for _, operand := range operands(l) {
			readers[operand.Var()]++
		}
	}
	type member struct {
		lit    proof.Lit
		shared []int32 // vertices, and then their places in the sweep
	}
	members, vertices := make([]member, len(inputs)), map[proof.Var]int32{}
	for i, l := range inputs {
		members[i].lit = l
		for _, operand := range operands(l) {
			if v := operand.Var(); readers[v] > 1 && len(members[i].shared) < maxShared {
				if _, found := vertices[v]; !found {
					vertices[v] = int32(len(vertices))
				}
				members[i].shared = append(members[i].shared, vertices[v])
			}
		}
	}
	if len(vertices) == 0 {
		return
	}
	sweep, _ := order.Sweep(g.account.Run, order.NewGraph(len(vertices), func(edge func(u, v int32)) {
		for _, m := range members {
			order.Clique(m.shared, edge)
		}
	}), nil)
	place := make([]int32, len(sweep))
	for i, v := range sweep {
		place[v] = int32(i)
	}
	for _, m := range members {
		for i, v := range m.shared {
			m.shared[i] = place[v]
		}
		slices.Sort(m.shared)
	}
	slices.SortFunc(members, func(a, b member) int { return cmp.Or(slices.Compare(a.shared, b.shared), cmp.Compare(a.lit, b.lit)) })
	for i, m := range members {
		inputs[i] = m.lit
	}
}
