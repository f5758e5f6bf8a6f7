package maxsat

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/sat"
)

// node is what is left of a problem under some decisions. Every completion costs paid, and the costs
// of its false clauses. Clause l, for each literal l, is that literal alone; the others have two or more.
type node struct {
	paid    int64
	clauses []clause
	lits    []sat.Lit
}

type clause struct {
	from, to int32 // in node.lits
	cost     int64
}

func (n *node) of(c int32) []sat.Lit { return n.lits[n.clauses[c].from:n.clauses[c].to] }

// plus adds costs. Whatever would reach infinite is as good as that.
func plus(a, b int64) int64 { return a + min(b, infinite-a) }

// minus takes a part of a cost. A hard clause stays hard.
func minus(cost, part int64) int64 {
	if cost == infinite {
		return cost
	}
	return cost - part
}

// reset leaves a node with no cost and no clauses.
func (n *node) reset(run *core.Run, vars int) {
	if n.clauses == nil {
		for lit := range sat.Lit(2 * vars) {
			n.lits = sat.Append(run, n.lits, lit)
			n.clauses = sat.Append(run, n.clauses, clause{from: int32(lit), to: int32(lit) + 1})
		}
	}
	n.paid, n.clauses, n.lits = 0, n.clauses[:2*vars], n.lits[:2*vars]
	for lit := range n.clauses {
		n.clauses[lit].cost = 0
	}
}

func (n *node) add(run *core.Run, cost int64, lits ...sat.Lit) {
	switch len(lits) {
	case 0:
		n.paid = plus(n.paid, cost)
	case 1:
		n.clauses[lits[0]].cost = plus(n.clauses[lits[0]].cost, cost)
	default:
		n.clauses = sat.Append(run, n.clauses, clause{int32(len(n.lits)), int32(len(n.lits) + len(lits)), cost})
		n.lits = sat.Append(run, n.lits, lits...)
	}
}

// restrict makes n its parent under some values, by literal: 1 true, -1 false, 0 open.
func (n *node) restrict(run *core.Run, parent *node, values []int8) {
	n.reset(run, len(values)/2)
	n.paid = parent.paid
	var room [8]sat.Lit
	open := room[:]
clauses:
	for _, c := range parent.clauses {
		if c.cost == 0 {
			continue
		}
		open = open[:0]
		for _, lit := range parent.lits[c.from:c.to] {
			if values[lit] > 0 {
				continue clauses
			} else if values[lit] == 0 {
				open = append(open, lit)
			}
		}
		n.add(run, c.cost, open...)
	}
	for lit := 0; lit < len(values); lit += 2 { // one of the two is always false
		yes, no := &n.clauses[lit].cost, &n.clauses[lit+1].cost
		both := min(*yes, *no)
		n.paid, *yes, *no = plus(n.paid, both), minus(*yes, both), minus(*no, both)
	}
}
