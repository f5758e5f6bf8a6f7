package prob

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
)

// Batch is goals with their circuits, waiting for the networks' outputs. It has a lane
// for each goal, and if the program has evidence, as many again for the evidence alone.
type Batch struct {
	Requests []NetworkRequest
	Lanes    int

	device    device.Arithmetic
	groups    []device.Group
	constants []float64 // the weights that no network gives: the first source
}

// batcher builds a Batch. A weight's place depends on how many rows each request
// ends up with, so lanes note their rows first, and become references afterwards.
type batcher struct {
	*Engine
	batch     *Batch
	wanted    requests
	lanes     []*template
	rows      []outputRow       // for each lane, for each of its choices under a network
	constants map[*template]int // where a template's own weights start in Batch.constants
}

// Prepare grounds and compiles the goals whose templates are not in the cache.
func (e *Engine) Prepare(run *core.Run, goals []string, parse Parser) (batch *Batch, err error) {
	defer core.Catch(&err)
	b := &batcher{Engine: e, batch: &Batch{device: e.device}, constants: map[*template]int{}}
	var evidence *template
	if len(e.program.Evidence)+len(e.program.Constraints) > 0 {
		evidence = e.template(run, Goal{}, &numbering{})
	}
	s := &speller{Engine: e, parse: parse}
	for _, goal := range goals {
		run.Poll()
		b.addLane(run, s.template(run, goal), &s.indexes)
	}
	if evidence != nil {
		for range goals {
			b.addLane(run, evidence, nil)
		}
	}
	b.link()
	return b.batch, nil
}

func (b *batcher) addLane(run *core.Run, t *template, indexes *core.RowSet) {
	run.Charge(int64(4*t.Slots + 16*len(t.choices)))
	b.lanes = append(b.lanes, t)
	_, seen := b.constants[t]
	if !seen {
		b.constants[t] = len(b.batch.constants)
	}
	var room [4]core.Value
	for i := range t.choices {
		choice := &t.choices[i]
		if isNeural(&choice.origin) {
			input := append(room[:0], choice.input...)
			for k := range input {
				if choice.numbered {
					input[k] = indexes.Row(int32(input[k]))[0]
				}
			}
			b.rows = append(b.rows, b.wanted.add(choice.origin.Clause.Network, input))
		} else if !seen {
			weights := make([]float64, choice.outcomes)
			b.adjusted.Load().fill(weights, &choice.origin)
			b.batch.constants = append(b.batch.constants, weights...)
		}
	}
}

// link groups the lanes by circuit, and points each of their slots at its weight.
func (b *batcher) link() {
	batch := b.batch
	batch.Requests, batch.Lanes = b.wanted.list, len(b.lanes)
	starts := []int{len(batch.constants)}
	for i, request := range batch.Requests {
		starts = append(starts, starts[i]+request.Rows*request.Labels)
	}
	groups := map[*compiled]int{}
	for lane, t := range b.lanes {
		if _, seen := groups[t.compiled]; !seen {
			groups[t.compiled] = len(batch.groups)
			batch.groups = append(batch.groups, device.Group{Circuit: t.Circuit})
		}
		group := &batch.groups[groups[t.compiled]]
		group.Lanes, group.Refs = append(group.Lanes, int32(lane)), slices.Grow(group.Refs, t.Slots)
		constant := b.constants[t]
		for i := range t.choices {
			choice := &t.choices[i]
			first, given := constant, choice.outcomes
			if isNeural(&choice.origin) {
				row := b.rows[0]
				given, b.rows = batch.Requests[row.request].Labels, b.rows[1:]
				first = starts[row.request] + int(row.row)*given
			} else {
				constant += given
			}
			for place := first; place < first+given; place++ {
				group.Refs = append(group.Refs, device.Ref(2*place))
			}
			if given < choice.outcomes { // one label, or not
				group.Refs = append(group.Refs, device.Ref(2*first+1))
			}
		}
	}
}

// Evaluate writes each lane's log-probability, given an output for each request. With
// a seed for each lane, it also fills the outputs' gradients.
func (b *Batch) Evaluate(run *core.Run, outputs []device.Source, logValues, seeds device.Vector) error {
	if err := checkOutputs(b.Requests, outputs); err != nil {
		return err
	}
	if logValues.Len() != b.Lanes || seeds.Len() != 0 && seeds.Len() != b.Lanes {
		return core.Errorf(core.Input, "the batch has %d lanes, but there is room for %d values and there are %d seeds",
			b.Lanes, logValues.Len(), seeds.Len())
	}
	sources := append([]device.Source{{Values: device.Vector{F64: b.constants}}}, outputs...)
	return b.device.Weigh(run, &device.CircuitJob{Sources: sources, Groups: b.groups, LogValues: logValues, Seeds: seeds})
}
