package sample

import "pyxlog/gosrc/internal/device/worlds"

// watch is a rule: its head, and where its body lies in the plan's literals.
type watch struct {
	head     worlds.Row
	from, to int32
}

// watches lists, for each row, the rules of its own stage that its growth can make true.
type watches struct {
	starts []int32
	rules  []watch
}

func watchBytes(plan *worlds.Plan) int64 {
	bytes := 4 * int64(plan.Rows())
	eachWatch(plan, func(worlds.Row, watch) { bytes += 12 })
	return bytes
}

func newWatches(plan *worlds.Plan) *watches {
	starts := make([]int32, plan.Rows()+2)
	eachWatch(plan, func(row worlds.Row, _ watch) { starts[row+2]++ })
	for i := 2; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	rules := make([]watch, starts[len(starts)-1])
	eachWatch(plan, func(row worlds.Row, rule watch) {
		rules[starts[row+1]] = rule
		starts[row+1]++
	})
	return &watches{starts, rules}
}

func (w *watches) of(row worlds.Row) []watch { return w.rules[w.starts[row]:w.starts[row+1]] }

func eachWatch(plan *worlds.Plan, visit func(worlds.Row, watch)) {
	for _, stage := range plan.Stages {
		if stage.Kind == worlds.Acyclic {
			continue
		}
		for head := stage.From; head < stage.To; head++ {
			for rule := plan.Rules[head]; rule < plan.Rules[head+1]; rule++ {
				for _, lit := range plan.Body(rule) {
					if lit&1 == 0 && lit.Row() >= stage.From {
						visit(lit.Row(), watch{head, plan.Bodies[rule], plan.Bodies[rule+1]})
					}
				}
			}
		}
	}
}
