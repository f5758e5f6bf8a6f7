package prob

import (
	"math"
	"slices"
	"sort"

	"pyxlog/gosrc/internal/circuit"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/ground"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// World returns a world that agrees with the evidence, and in which an instance of a query holds:
// the likeliest, or if the program is sampled, the first that is drawn. It is nil if there is none.
func (e *Engine) World(run *core.Run, query *logic.Query) (world *ground.World, err error) {
	defer core.Catch(&err)
	p := e.ground(run, []*logic.Query{query}, nil)
	weights, some := e.weights(p, nil), p.NewAtom()
	for _, each := range p.answers {
		p.Add(some, each.atom.Holds())
	}
	question := &prop.Question{Program: &p.Program.Program, Given: append(p.statedLiterals(), some.Holds())}
	var picked []bool // by slot
	if e.program.Settings.Sampled {
		picked = e.firstSample(run, question, weights, query)
	} else if picked = likeliest(run, e.compile(run, question).Circuit, weights); picked == nil {
		return nil, nil
	}
	picks := make([]ground.Pick, len(p.Choices))
	for i := range picks {
		outcome := slices.Index(picked[p.offsets[i]:], true)
		picks[i] = ground.Pick{Outcome: outcome, Probability: weights[p.offsets[i]+outcome]}
	}
	return p.grounder.World(run, p.Program, picks), nil
}

// likeliest returns the leaves of a circuit's heaviest world, or nil if all weigh 0. Leaves past the weights weigh 1.
func likeliest(run *core.Run, c *circuit.Circuit, weights []float64) []bool {
	run.Charge(c.Bytes() + 8*int64(c.Nodes()))
	logs := make([]float64, c.Slots, c.Nodes())
	for slot, weight := range weights {
		logs[slot] = math.Log(weight)
	}
	for i, isProduct := range c.Product {
		run.Poll()
		product, most := 0.0, math.Inf(-1)
		for _, child := range c.Children[c.Starts[i]:c.Starts[i+1]] {
			product, most = product+logs[child], max(most, logs[child])
		}
		if isProduct {
			most = product
		}
		logs = append(logs, most)
	}
	if isZero(logs[c.Root]) {
		return nil
	}
	picked := make([]bool, c.Slots)
	for pending := []circuit.Node{c.Root}; len(pending) > 0; pending = pending[1:] {
		node := pending[0]
		if i := int(node) - c.Slots; i < 0 {
			picked[node] = true
		} else if children := c.Children[c.Starts[i]:c.Starts[i+1]]; c.Product[i] {
			pending = append(pending, children...)
		} else {
			pending = append(pending, children[slices.IndexFunc(children, func(child circuit.Node) bool { return logs[child] == logs[node] })])
		}
	}
	return picked
}

// firstSample returns the outcomes of the first sampled world that agrees with what is given.
func (e *Engine) firstSample(run *core.Run, question *prop.Question, weights []float64, query *logic.Query) (picked []bool) {
	settings := e.program.Settings
	sample := func(first, count int64) *device.SampleCounts {
		return core.Must(e.device.Sample(run, &device.SampleJob{
			Question: question, Weights: weights, Seed: settings.Seed, First: first, Count: count, MaxAlternations: settings.MaxAlternations,
		}))
	}
	first, count := int64(0), int64(1)
	for ; sample(first, count).Accepted == 0; count = min(first, settings.Samples-first) {
		if first += count; first == settings.Samples {
			core.Throw(core.Errorf(core.InconsistentEvidence, "%s holds, with the evidence, in none of the %d samples", query.Text, first).
				Fix("draw more with #pragma prob_samples, or use the exact_ddnnf engine"))
		}
	}
	first += int64(sort.Search(int(count)-1, func(last int) bool { return sample(first, int64(last)+1).Accepted > 0 }))
	for _, choice := range question.Program.Choices {
		for k := range prop.Atom(choice.Outcomes) {
			question.Asked = append(question.Asked, choice.First+k)
		}
	}
	for _, times := range sample(first, 1).True {
		picked = append(picked, times > 0)
	}
	return picked
}
