package prob

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Batch is lanes with their circuits, waiting for the networks' outputs. Its sources
// are its constants, the table of learned probabilities, and an output for each request.
type Batch struct {
	Requests []NetworkRequest
	Lanes    int

	engine    *Engine
	groups    []device.Group
	constants []float64
}

// The places of the constants that every batch starts with.
const (
	zeroPlace = iota
	onePlace
)

// batcher builds a Batch. A weight's place depends on how many rows each request
// ends up with, so lanes note their rows first, and become references afterwards.
type batcher struct {
	*Engine
	batch     *Batch
	wanted    requests
	lanes     []lane
	rows      []outputRow       // for each lane, for each of its choices under a network
	constants map[*template]int // where a template's own weights start in Batch.constants
	groups    map[*compiled]int // the place of a circuit in Batch.groups
}

type lane struct {
	*template
	asked []device.Ref // the weights of the asked atoms' values
}

func (e *Engine) newBatcher() *batcher {
	return &batcher{
		Engine: e, batch: &Batch{engine: e, constants: []float64{zeroPlace: 0, onePlace: 1}},
		wanted: requests{pool: e.program.Pool}, constants: map[*template]int{}, groups: map[*compiled]int{},
	}
}

// Prepare grounds and compiles the goals whose templates are not in the cache. The batch has
// a lane for each goal, and if there is any evidence, as many again for each goal's evidence alone.
func (e *Engine) Prepare(run *core.Run, goals []string, parse Parser) (batch *Batch, err error) {
	defer core.Catch(&err)
	grounding, release := e.withResidentFacts()
	defer release()
	b, s := e.newBatcher(), &speller{Engine: grounding, parse: parse}
	var stated *template
	if len(e.program.Evidence)+len(e.program.Constraints) > 0 || slices.ContainsFunc(goals, hasEvidence) {
		stated = e.template(run, Goal{}, &numbering{})
	}
	for _, goal := range goals {
		b.addLane(run, lane{template: s.template(run, goal)}, &s.indexes)
	}
	for i := 0; stated != nil && i < len(goals); i++ {
		t := stated
		if _, evidence, _ := splitGoal(goals[i]); evidence != "" {
			t = s.template(run, evidence)
		}
		b.addLane(run, lane{template: t}, &s.indexes)
	}
	return b.link(), nil
}

func hasEvidence(goal string) bool {
	if !strings.Contains(goal, "|") {
		return false
	}
	_, evidence, _ := splitGoal(goal)
	return evidence != ""
}

func (b *batcher) addLane(run *core.Run, l lane, indexes *goalIndexes) {
	run.Poll()
	run.Charge(int64(4*l.Slots + 16*len(l.choices)))
	b.lanes = append(b.lanes, l)
	_, seen := b.constants[l.template]
	if !seen {
		run.Charge(l.bytes() + 16*int64(l.Slots))
		b.constants[l.template] = len(b.batch.constants)
	}
	if _, grouped := b.groups[l.compiled]; !grouped {
		run.Charge(l.Bytes()) // the cache may drop it
		b.groups[l.compiled] = len(b.batch.groups)
		b.batch.groups = append(b.batch.groups, device.Group{Circuit: l.Circuit})
	}
	var room [4]input
	for i := range l.choices {
		switch choice := &l.choices[i]; {
		case len(choice.inputs) > 0:
			inputs := append(room[:0], choice.inputs...)
			for k, in := range inputs {
				if in.numbered {
					inputs[k] = indexes.restore(b.program.Pool, in)
				}
			}
			b.rows = append(b.rows, b.wanted.add(choice.origin.Clause.Network, inputs))
		case !seen && !b.learned.has(choice.origin.Clause):
			weights := make([]float64, choice.outcomes)
			b.adjusted.Load().fill(weights, &choice.origin)
			b.batch.constants = append(b.batch.constants, weights...)
		}
	}
}

// link puts the lanes in their groups, and points each of their slots at its weight.
func (b *batcher) link() *Batch {
	batch := b.batch
	batch.Requests, batch.Lanes = b.wanted.list, len(b.lanes)
	starts := batch.starts(1)
	for number, l := range b.lanes {
		group := &batch.groups[b.groups[l.compiled]]
		group.Lanes, group.Refs = append(group.Lanes, int32(number)), slices.Grow(group.Refs, l.Slots)
		constant := b.constants[l.template]
		for i := range l.choices {
			choice, first := &l.choices[i], constant
			switch clause := choice.origin.Clause; {
			case len(choice.inputs) > 0:
				first, b.rows = starts[b.rows[0].request]+int(b.rows[0].row)*len(clause.Heads), b.rows[1:]
			case b.learned.has(clause):
				first = len(batch.constants) + b.learned.starts[clause]
			default:
				constant += choice.outcomes
			}
			group.Refs = choice.appendRefs(group.Refs, first)
		}
		for len(group.Refs)+len(l.asked) < len(group.Lanes)*l.Slots { // the guesses
			group.Refs = append(group.Refs, 2*onePlace)
		}
		group.Refs = append(group.Refs, l.asked...)
	}
	return batch
}

// mostWeights is how many weights a device.Ref can tell apart.
const mostWeights = 1 << 30

// starts returns the place at which each request's output starts, if it has that many copies
// of its rows, and then the place at which the last one ends. It may throw.
func (b *Batch) starts(copies int) []int {
	starts := []int{len(b.constants) + b.engine.learned.size}
	for i, request := range b.Requests {
		starts = append(starts, starts[i]+copies*request.Rows*request.Labels)
	}
	if starts[len(b.Requests)] > mostWeights || copies*b.Lanes > mostWeights {
		core.Throw(core.Errorf(core.CapacityExceeded, "the batch has over %d probabilities", mostWeights).Fix("use smaller batches"))
	}
	return starts
}

// Evaluate writes each lane's log-probability, given an output for each request, and after them
// optionally the table of learned probabilities. With a seed for each lane, it also fills their gradients.
func (b *Batch) Evaluate(run *core.Run, outputs []device.Source, logValues, seeds device.Vector) (err error) {
	defer core.Catch(&err)
	return b.weigh(run, outputs, &device.CircuitJob{LogValues: logValues, Seeds: seeds})
}

// weigh completes a job that has only its vectors by lane, and runs it. It may throw.
func (b *Batch) weigh(run *core.Run, outputs []device.Source, job *device.CircuitJob) error {
	var learned device.Source
	if n := len(b.Requests); len(outputs) == n+1 {
		learned, outputs = outputs[n], outputs[:n]
	} else {
		learned.Values.F64 = b.engine.learnedValues()
	}
	if size := b.engine.learned.size; learned.Values.Len() != size || !noneOr(learned.Gradient, size) {
		return core.Errorf(core.Input, "the table of learned probabilities has %d numbers, and %d were given", size, learned.Values.Len())
	}
	if err := checkOutputs(b.Requests, outputs); err != nil {
		return err
	}
	if job.LogValues.Len() != b.Lanes || !noneOr(job.Seeds, b.Lanes) || !noneOr(job.LogDivisors, b.Lanes) {
		return core.Errorf(core.Input, "the batch has %d lanes, but there is room for %d values and there are %d seeds",
			b.Lanes, job.LogValues.Len(), job.Seeds.Len())
	}
	job.Sources, job.Groups = append([]device.Source{{Values: device.Vector{F64: b.constants}}, learned}, outputs...), b.groups
	return b.engine.device.Weigh(run, job)
}

// noneOr reports whether a vector is empty or has this length.
func noneOr(v device.Vector, length int) bool { return v.Len() == 0 || v.Len() == length }
