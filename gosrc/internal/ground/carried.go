package ground

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// carrier is a predicate whose recursion is linear, and passes some columns on without looking at them:
//
//	path(X, Y) :- edge(X, Y).
//	path(X, Y) :- edge(X, Z), path(Z, Y).
//
// The other columns are its place, here X. A row holds if steps of the recursion lead from its place to
// one where it has an exit: a fact, or a solution of a clause that does not recur. Ground as written, each
// carried value gets its own copy of the steps, and copies are dear to compile together. So where
// few places are asked about many values, the steps are instead followed forward, once from each place.
type carrier struct {
	carried []bool // by column
	steps   []*clause
}

// findCarriers returns the carriers by predicate of the source, and nil for the others.
func (g *Grounder) findCarriers() []*carrier {
	carriers, barred := make([]*carrier, len(g.source.Preds)), make([]bool, len(g.source.Preds))
	for _, c := range g.clauses {
		for _, head := range c.heads {
			if int(head.Pred) >= len(carriers) {
				continue
			}
			if c.recurs == nil {
				barred[head.Pred] = barred[head.Pred] || c.entwined || c.aggregate != nil
				continue
			}
			if carriers[head.Pred] == nil {
				carriers[head.Pred] = &carrier{carried: slices.Repeat([]bool{true}, len(head.Args))}
			}
			k := carriers[head.Pred]
			k.steps = append(k.steps, c)
			for i := range k.carried {
				k.carried[i] = k.carried[i] && c.carries[i]
			}
		}
	}
	for id, k := range carriers {
		if k != nil && (barred[id] || !slices.Contains(k.carried, true)) {
			carriers[id] = nil
		}
	}
	return carriers
}

// noteRecursion says of a rule's clause whether it is a step of a linear recursion, and what that carries.
func (g *Grounder) noteRecursion(c *clause, rule *logic.Rule) {
	var recursive []*logic.Literal
	uses := make([]int, len(rule.Vars))
	vars := rule.Head.Vars(nil)
	for i := range rule.Body {
		if vars = rule.Body[i].Vars(vars); g.graph.Recurs(rule.Head.Pred, &rule.Body[i]) {
			recursive = append(recursive, &rule.Body[i])
		}
	}
	if c.entwined = len(recursive) > 0; len(recursive) != 1 {
		return
	}
	self := recursive[0]
	if self.Pred != rule.Head.Pred || self.Negated || self.Modal != logic.Plain {
		return
	}
	for _, v := range vars {
		uses[v]++
	}
	c.recurs = &self.Atom
	for i, arg := range rule.Head.Args {
		c.carries = append(c.carries, arg.IsVar() && self.Args[i].Var == arg.Var && uses[arg.Var] == 2)
	}
}

// part returns a row's carried values, or those of its place.
func (k *carrier) part(row []core.Value, carried bool) (values []core.Value) {
	for i, v := range row {
		if k.carried[i] == carried {
			values = append(values, v)
		}
	}
	return values
}

// favoursForward reports whether some rows have far fewer places than carried values.
func (k *carrier) favoursForward(run *core.Run, table *atomTable, rows []int32) bool {
	var places, values core.RowSet
	for _, number := range rows {
		run.Poll()
		places.Add(k.part(table.rows.Row(number), false))
		values.Add(k.part(table.rows.Row(number), true))
	}
	return 2*places.Len() <= values.Len()
}
