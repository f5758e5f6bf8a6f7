package maxsat

import (
	"slices"

	"pyxlog/gosrc/internal/sat"
)

// rivalWork bounds the literals looked at to find rivals, and so their memory too; and again, to group them.
const rivalWork = 1 << 22

// mergeRivals finds sets of goals of which at most one can hold. All but one of them
// are paid for at once, where cores would need a totalizer to count up to that.
func (c *coreSearch) mergeRivals() {
	goals, rivals, work := slices.Clone(c.goals), c.findRivals(), 0
	for _, g := range goals {
		for g.cost > 0 && work < rivalWork {
			c.best.run.Poll()
			clique := []sat.Lit{g.lit}
			for _, rival := range rivals[g.lit] {
				stranger := func(member sat.Lit) bool { _, found := slices.BinarySearch(rivals[rival], member); return !found }
				if work += len(clique); c.byLit[rival].cost > 0 && !slices.ContainsFunc(clique, stranger) {
					clique = append(clique, rival)
				}
			}
			if len(clique) == 1 {
				break
			}
			step, some := c.discount(clique), c.solver.NewVar().True()
			c.raise(step * int64(len(clique)-1))
			c.solver.AddClause(append(clique, some.Not())...)
			c.addGoal(goal{lit: some, cost: step})
		}
	}
}

// findRivals returns for each goal, sorted, the others that propagation shows to exclude it.
func (c *coreSearch) findRivals() map[sat.Lit][]sat.Lit {
	const bytesPerPair = 16
	rivals, work := map[sat.Lit][]sat.Lit{}, 0
	for _, g := range c.goals {
		if work > rivalWork {
			break
		}
		if c.solver.Truth(g.lit) != 0 {
			continue
		}
		implied, _ := c.solver.Push(g.lit)
		work += len(implied)
		for _, lit := range implied {
			if rival := lit.Not(); c.byLit[rival] != nil {
				c.best.run.Charge(bytesPerPair)
				rivals[g.lit], rivals[rival] = append(rivals[g.lit], rival), append(rivals[rival], g.lit)
			}
		}
		c.solver.Pop()
	}
	for lit, list := range rivals {
		slices.Sort(list)
		rivals[lit] = slices.Compact(list)
	}
	return rivals
}
