package sample

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/device/worlds"
)

// phasesOf cuts each acyclic stage into levels, whose rows can be worked out at once. Such
// a phase stands for the rows order[From:To]. The other stages are phases as they are.
func phasesOf(plan *worlds.Plan) (phases []worlds.Stage, order []worlds.Row) {
	order = make([]worlds.Row, plan.Rows())
	levels := make([]int32, plan.Rows())
	for _, stage := range plan.Stages {
		if stage.Kind != worlds.Acyclic {
			phases = append(phases, stage)
			continue
		}
		for row := stage.From; row < stage.To; row++ {
			order[row] = row
			for _, lit := range plan.Lits[plan.Bodies[plan.Rules[row]]:plan.Bodies[plan.Rules[row+1]]] {
				if lit.Row() >= stage.From {
					levels[row] = max(levels[row], levels[lit.Row()]+1)
				}
			}
		}
		slices.SortStableFunc(order[stage.From:stage.To], func(a, b worlds.Row) int { return cmp.Compare(levels[a], levels[b]) })
		for at := stage.From; at < stage.To; at++ {
			if at == stage.From || levels[order[at]] != levels[order[at-1]] {
				phases = append(phases, worlds.Stage{Kind: worlds.Acyclic, From: at})
			}
			phases[len(phases)-1].To = at + 1
		}
	}
	return phases, order
}
