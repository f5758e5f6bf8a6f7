package search

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/order"
	"pyxlog/gosrc/internal/proof"
)

const (
	// maxTable bounds the cases of one stage of a tree. No memory holds the claims of more.
	maxTable order.Bits = 30
	// tableWork is about the least work of one case.
	tableWork = 2 * stepWork
)

// unit is variables that families share, and that one decision settles: a choice, a gate, or a set of states.
type unit struct {
	vars   []proof.Var
	states *states
	size   order.Bits
}

// decomposer builds the plan of a tree decomposition. Its vertices are the units, and then the families.
type decomposer struct {
	*Search
	families []family
	home     []int32 // by gate, its family
	units    []unit
	unitOf   []int32   // by variable, or none
	scopes   [][]int32 // by family, its units
}

// Tree returns a search that decides what families share, along a tree decomposition,
// and looks into each family once all that it shares is decided. It returns nil if it
// finds no decomposition whose work could be within limit.
func Tree(account *flat.Account, g *Graph, limit order.Bits) (s *Search) {
	account.Charge(96 * int64(g.Size()))
	d := &decomposer{Search: newSearch(g, newPlan(g, "tree decomposition"))}
	defer func() {
		if s == nil {
			d.Close()
		}
	}()
	d.open(account)
	d.families, d.home = g.families()
	d.findUnits()
	limit = min(limit-order.Log(tableWork), maxTable)
	bound, fits := d.findScopes(limit)
	if !fits || len(d.units) == 0 {
		return nil
	}
	sizes := make([]order.Bits, len(d.units))
	for i, u := range d.units {
		sizes[i] = u.size
	}
	elimination := order.MinFill(account.Run, order.NewGraph(len(d.units), d.edges), sizes, limit)
	if elimination == nil {
		return nil
	}
	d.Bound, d.Work = bound.Plus(d.build(elimination)), 0
	return d.Search
}

// findUnits proves the lemmas of the states that are shared, those that others read first.
func (d *decomposer) findUnits() {
	d.unitOf = slices.Repeat([]int32{none}, d.Vars())
	var candidates []*family
	for i := range d.families {
		f := &d.families[i]
		if slices.ContainsFunc(f.states, func(l proof.Lit) bool { return slices.Contains(f.shared, l.Var()) }) {
			candidates = append(candidates, f)
		}
	}
	slices.SortFunc(candidates, func(a, b *family) int { return cmp.Compare(slices.Max(a.states), slices.Max(b.states)) })
	for _, f := range candidates {
		var reads []unit
		for _, v := range f.shared {
			if _, own := slices.BinarySearch(f.gates, v); !own && !slices.ContainsFunc(reads, func(u unit) bool { return slices.Contains(u.vars, v) }) {
				reads = append(reads, d.units[d.unit(v)])
			}
		}
		// States that an earlier family has read one by one stay apart.
		if slices.ContainsFunc(f.states, func(l proof.Lit) bool { return d.unitOf[l.Var()] != none }) {
			continue
		}
		if t := d.proveStates(f, reads); t != nil {
			u := unit{states: t, size: order.Log(len(t.cases()) + 1)}
			for _, l := range t.lits {
				u.vars = append(u.vars, l.Var())
			}
			d.addUnit(u)
		}
	}
}

// unit returns the unit of a shared variable. One that has none yet gets its own.
func (d *decomposer) unit(v proof.Var) int32 {
	if d.unitOf[v] == none {
		var u unit
		for next, end := d.siblings(v); next < end; next++ {
			u.vars = append(u.vars, next)
		}
		u.size = order.Log(max(2, len(u.vars)))
		d.addUnit(u)
	}
	return d.unitOf[v]
}

func (d *decomposer) addUnit(u unit) {
	for _, v := range u.vars {
		d.unitOf[v] = int32(len(d.units))
	}
	d.units = append(d.units, u)
}

// findScopes returns the work of looking into the families, and whether each has few enough cases.
func (d *decomposer) findScopes(limit order.Bits) (work order.Bits, fits bool) {
	work, d.scopes = order.Nothing, make([][]int32, len(d.families))
	for i, f := range d.families {
		d.run.Poll()
		var cases order.Bits
		for _, v := range f.shared {
			if u := d.unit(v); !slices.Contains(d.scopes[i], u) {
				if d.scopes[i], cases = append(d.scopes[i], u), cases+d.units[u].size; cases > limit {
					return 0, false
				}
			}
		}
		work = work.Plus(cases + order.Log(stepWork+4*len(f.gates)))
	}
	return work, true
}

func (d *decomposer) edges(edge func(u, v int32)) {
	for _, scope := range d.scopes {
		d.run.Poll()
		order.Clique(scope, edge)
	}
}
