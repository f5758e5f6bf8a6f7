package relational

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	host "pyxlog/gosrc/internal/device/cpu/relational"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// compiles reports whether a stratum has a step of circuit compilation, which is the host's work on every device.
func compiles(stratum *plan.Stratum) bool {
	return slices.ContainsFunc(stratum.Rules, func(rule *logic.Rule) bool {
		return slices.ContainsFunc(rule.Body, func(l logic.Literal) bool { return l.Kind == logic.Call && l.Builtin.Compiles })
	})
}

// compile evaluates such a stratum on the host, and puts its heads on the device.
func (e *Engine) compile(run *core.Run, job *device.StratumJob) (result *device.StratumResult, err error) {
	var held []device.Relation
	defer func() {
		for _, rel := range held {
			rel.Release()
		}
	}()
	defer core.Catch(&err)
	cpu := host.New()
	move := func(from, to device.Relational, rel device.Relation) device.Relation {
		held = append(held, core.Must(to.Load(run, core.Must(from.Read(run, rel, nil, -1)))))
		return held[len(held)-1]
	}
	fetch := func(relations []device.Relation) []device.Relation {
		if relations == nil {
			return nil
		}
		fetched := make([]device.Relation, len(relations))
		for _, pred := range mentioned(job.Stratum) {
			if int(pred) < len(relations) && relations[pred] != nil {
				fetched[pred] = move(e, cpu, relations[pred])
			}
		}
		return fetched
	}
	got := core.Must(cpu.Evaluate(run, &device.StratumJob{
		Stratum: job.Stratum, Relations: fetch(job.Relations), Added: fetch(job.Added), Explain: job.Explain,
	}))
	held = slices.Concat(held, got.Heads, got.Added)
	for _, relations := range [][]device.Relation{got.Heads, got.Added} {
		for i, rel := range relations {
			relations[i] = move(cpu, e, rel)
		}
	}
	for _, rel := range slices.Concat(got.Heads, got.Added) {
		rel.Retain()
	}
	got.Method += " on the host, as part of compilation"
	return got, nil
}

// mentioned returns the predicates that a stratum derives or reads.
func mentioned(stratum *plan.Stratum) []logic.PredID {
	preds := slices.Clone(stratum.Heads)
	for _, rule := range stratum.Rules {
		for _, l := range rule.Body {
			if l.Kind == logic.Match {
				preds = append(preds, l.Pred)
			}
		}
	}
	slices.Sort(preds)
	return slices.Compact(preds)
}
