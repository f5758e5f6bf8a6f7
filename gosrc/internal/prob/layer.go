package prob

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// LayerInput is a predicate whose rows get their probabilities from a tensor.
type LayerInput struct {
	Pred      logic.PredID
	Axes      [][]core.Value // the values of each column; its rows are their product, in row-major order
	Exclusive bool           // the last column is a choice among its values; else each row is one
}

// Layer gives the probabilities of fixed atoms for any number of samples of its inputs.
//
// The atoms are ground together. Each has the circuit of only what it depends on, so that no
// output pays for another, and those of one shape share a circuit.
type Layer struct {
	// Width is the number of lanes in a sample: one for each output, given the program's
	// evidence, and if Conditioned, a last one for that evidence alone.
	Width       int
	Conditioned bool

	sample  *Batch
	batches *core.Cache[int, *Batch] // by the number of samples
}

// Layer grounds and compiles a layer. Each input becomes a network whose inputs are the numbers of its rows.
func (e *Engine) Layer(run *core.Run, inputs []LayerInput, outputs []*logic.Query) (layer *Layer, err error) {
	defer core.Catch(&err)
	program := e.program.Derive()
	var choices []*logic.Choice
	for _, in := range inputs {
		choices = append(choices, in.choice(run, program))
	}
	program.Choices = append(program.Choices, choices...)
	e = e.WithFacts(program)

	b := e.newBatcher()
	for _, choice := range choices { // so that the requests have every row, in order
		for row := range program.Preds[choice.Body[0].Pred].Facts.Rows {
			b.wanted.add(choice.Network, []input{{key: core.Value(row)}})
		}
	}
	p, atoms := e.groundAtoms(run, outputs)
	s, stated := newSlicer(p.Program), p.statedLiterals()
	addLane := func(given ...prop.Lit) *template {
		question, origins := s.cut(run, slices.Concat(given, stated), nil)
		t := e.newTemplate(run, question, origins)
		b.addLane(run, lane{template: t}, nil)
		return t
	}
	for _, atom := range atoms {
		addLane(atom.Holds())
	}
	if len(stated) > 0 {
		if logValue, _ := e.support(run, addLane().compiled); isZero(logValue) {
			return nil, neverHolds(Goal{}, p.stated)
		}
	}
	if needed := b.wanted.list[len(inputs):]; len(needed) > 0 {
		return nil, core.Errorf(core.Unsupported, "a layer cannot call the network %s", needed[0].Network).
			Fix("drop its nn declaration, and make its predicate one of the layer's inputs")
	}
	return &Layer{len(b.lanes), len(stated) > 0, b.link(), core.NewCache[int, *Batch](e.budget, min(templateCacheBytes, e.budget.Limit()/16))}, nil
}

// choice adds to a program the table that numbers the input's rows, and returns the clause that reads it.
func (in LayerInput) choice(run *core.Run, program *logic.Program) *logic.Choice {
	pred, keyed := program.Preds[in.Pred], in.Axes
	if in.Exclusive {
		keyed = keyed[:len(keyed)-1]
	}
	types := append(slices.Clone(pred.Types[:len(keyed)]), core.I64)
	rows := core.NewTable(types)
	EachRow(run, keyed, func(row []core.Value) { rows.Append(append(row, core.Value(rows.Rows))) })
	numbered := logic.Atom{Pred: program.AddPred(pred.Name, types), Pos: pred.Pos}
	program.Preds[numbered.Pred].Facts = rows

	// The name is the predicate's with its arity, which no declared network has.
	choice := &logic.Choice{Network: &logic.NetworkCall{Name: pred.String(), Inputs: []logic.Var{logic.Var(len(keyed))}}, Pos: pred.Pos}
	for i, t := range types {
		choice.Vars, numbered.Args = append(choice.Vars, logic.Variable{Type: t}), append(numbered.Args, logic.Arg{Var: logic.Var(i)})
	}
	choice.Body = []logic.Literal{{Atom: numbered}}
	EachRow(run, in.Axes[len(keyed):], func(label []core.Value) {
		head := logic.Atom{Pred: in.Pred, Args: slices.Clone(numbered.Args[:len(keyed)]), Pos: pred.Pos}
		for _, v := range label {
			head.Args = append(head.Args, logic.Const(v))
		}
		choice.Heads = append(choice.Heads, logic.Alternative{Atom: head})
	})
	choice.Network.Labels = make([]core.Value, len(choice.Heads))
	return choice
}

// layerRowBytes is what a layer holds for a row of an input or an output while it is built.
const layerRowBytes = 512

// EachRow visits the product of some axes in row-major order, and charges for each row.
// The row is valid only during the visit.
func EachRow(run *core.Run, axes [][]core.Value, visit func(row []core.Value)) {
	count := 1
	for _, axis := range axes {
		if count *= len(axis); count > mostWeights {
			core.Throw(core.Errorf(core.CapacityExceeded, "a layer's axes have over %d atoms", mostWeights).Fix("use shorter axes"))
		}
	}
	run.Charge(int64(count) * layerRowBytes)
	row := make([]core.Value, len(axes), len(axes)+1)
	for number := range count {
		run.Poll()
		for i := len(axes) - 1; i >= 0; i-- {
			row[i], number = axes[i][number%len(axes[i])], number/len(axes[i])
		}
		visit(row)
	}
}

// Evaluate is Batch.Evaluate for some samples. Each input has its samples one after the other,
// and so has each of the job's vectors, which are all of the job that is set.
func (l *Layer) Evaluate(run *core.Run, samples int, inputs []device.Source, job *device.CircuitJob) (err error) {
	defer core.Catch(&err)
	if samples < 1 || samples > mostWeights {
		return core.Errorf(core.Input, "a layer cannot take %d samples", samples)
	}
	batch, found := l.batches.Get(samples)
	if !found {
		var bytes int64
		for _, group := range l.sample.groups {
			bytes += 4 * int64(samples) * int64(len(group.Refs)+len(group.Lanes))
		}
		run.Charge(bytes)
		batch = l.sample.repeat(run, samples)
		l.batches.Put(samples, batch, bytes)
	}
	return batch.weigh(run, inputs, job)
}

// repeat returns a batch with copies of the lanes, each copy on rows of its own in every request.
func (b *Batch) repeat(run *core.Run, copies int) *Batch {
	from, to := b.starts(1), b.starts(copies)
	repeated := &Batch{Requests: slices.Clone(b.Requests), Lanes: copies * b.Lanes, engine: b.engine, constants: b.constants}
	for i := range repeated.Requests {
		repeated.Requests[i].Rows *= copies
	}
	for _, group := range b.groups {
		run.Poll()
		lanes, refs := make([]int32, 0, copies*len(group.Lanes)), make([]device.Ref, copies*len(group.Refs))
		for n := range copies {
			for _, number := range group.Lanes {
				lanes = append(lanes, int32(n*b.Lanes)+number)
			}
		}
		for i, ref := range group.Refs {
			step := 0
			if next, _ := slices.BinarySearch(from, int(ref>>1)+1); next > 0 {
				ref, step = ref+device.Ref(2*(to[next-1]-from[next-1])), 2*(from[next]-from[next-1])
			}
			for n := range copies {
				refs[n*len(group.Refs)+i] = ref + device.Ref(n*step)
			}
		}
		repeated.groups = append(repeated.groups, device.Group{Circuit: group.Circuit, Lanes: lanes, Refs: refs})
	}
	return repeated
}
