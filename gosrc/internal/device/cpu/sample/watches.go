package sample

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/device/worlds"
)

// watch is a rule: its head, and where its body lies in the plan's literals.
type watch struct {
	head     worlds.Row
	from, to int32
}

// watches lists, for each row, the rules of its own stage that its growth can make true.
type watches = flat.Lists[watch]

func watchBytes(plan *worlds.Plan) int64 {
	bytes := 4 * int64(plan.Rows())
	eachWatch(plan, func(int32, watch) { bytes += 12 })
	return bytes
}

func newWatches(plan *worlds.Plan) *watches {
	return new(flat.Collect(plan.Rows(), func(add func(int32, watch)) { eachWatch(plan, add) }))
}

func eachWatch(plan *worlds.Plan, visit func(int32, watch)) {
	for _, stage := range plan.Stages {
		if stage.Kind == worlds.Acyclic {
			continue
		}
		for head := stage.From; head < stage.To; head++ {
			for rule := plan.Rules[head]; rule < plan.Rules[head+1]; rule++ {
				for _, lit := range plan.Body(rule) {
					if lit&1 == 0 && lit.Row() >= stage.From {
						visit(int32(lit.Row()), watch{head, plan.Bodies[rule], plan.Bodies[rule+1]})
					}
				}
			}
		}
	}
}
