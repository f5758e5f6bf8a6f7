package xlog

import (
	"context"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/device"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prob"
)

// Axes is a predicate with a list of values for each column: int64, float64, bool, or string for
// a symbol. It stands for the atoms of their product, in row-major order.
type Axes struct {
	Predicate string
	Values    [][]any
	Exclusive bool // of an input: its last column is a choice; otherwise its atoms are independent facts
}

// Layer is a program as a function from the probabilities of its input atoms to those of its
// output atoms. It is safe for concurrent use.
type Layer struct {
	// Width is the number of results for a sample: one for each output atom. If Conditioned, they
	// are the atoms together with the program's evidence, and a last one is the evidence alone.
	Width       int
	Conditioned bool
	Warnings    []*Error

	program *Program
	layer   *prob.Layer
}

// Layer grounds and compiles the output atoms, with the input atoms as choices beside the program's own.
func (p *Program) Layer(ctx context.Context, inputs, outputs []Axes) (layer *Layer, err error) {
	err = p.call(ctx, func(run *core.Run) error {
		p.checkTrainable(run)
		var fed []prob.LayerInput
		for _, each := range inputs {
			if each.Exclusive && len(each.Values) == 0 {
				return core.Errorf(core.Input, "the input %s is a choice with no axis", each.Predicate).Fix("list the values to choose from")
			}
			pred, values := p.resolve(each)
			if slices.ContainsFunc(fed, func(other prob.LayerInput) bool { return other.Pred == pred }) {
				return core.Errorf(core.Input, "%s is an input twice", p.logic.Preds[pred]).Fix("list it once")
			}
			fed = append(fed, prob.LayerInput{Pred: pred, Axes: values, Exclusive: each.Exclusive})
		}
		compiled, err := p.inference().Layer(run, fed, p.atomsOf(run, outputs))
		if err == nil {
			layer = &Layer{compiled.Width, compiled.Conditioned, run.Warnings(), p, compiled}
		}
		return err
	})
	return layer, err
}

func (p *Program) atomsOf(run *core.Run, outputs []Axes) (atoms []*logic.Query) {
	for _, each := range outputs {
		pred, values := p.resolve(each)
		prob.EachRow(run, values, func(row []core.Value) {
			atom := logic.Atom{Pred: pred, Pos: p.logic.Preds[pred].Pos}
			for _, v := range row {
				atom.Args = append(atom.Args, logic.Const(v))
			}
			atoms = append(atoms, &logic.Query{Text: each.Predicate, Atom: atom})
		})
	}
	return atoms
}

// resolve finds the predicate of some axes, and gives their values the types of its columns. It may throw.
func (p *Program) resolve(axes Axes) (logic.PredID, [][]core.Value) {
	id := p.predicateOf(axes)
	pred, pool := p.logic.Preds[id], p.logic.Pool
	columns := make([][]core.Value, len(axes.Values))
	for i, axis := range axes.Values {
		if len(axis) == 0 {
			core.Throw(core.Errorf(core.Input, "axis %d of %s is empty", i+1, pred).Fix("give it at least one value"))
		}
		seen := map[core.Value]bool{}
		for _, item := range axis {
			v, fits := valueOf(pool, pred.Types[i], item)
			if !fits {
				core.Throw(core.Errorf(core.TypeMismatch, "axis %d of %s has %#v, but that column is %s", i+1, pred, item, pred.Types[i]).
					At(pred.Pos).Fix("give the axis values of that type, or declare the predicate"))
			}
			if seen[v] {
				core.Throw(core.Errorf(core.Input, "axis %d of %s has %#v twice", i+1, pred, item).Fix("list each value once"))
			}
			seen[v], columns[i] = true, append(columns[i], v)
		}
	}
	return id, columns
}

func (p *Program) predicateOf(axes Axes) logic.PredID {
	named := p.logic.Named(axes.Predicate)
	for _, id := range named {
		if len(p.logic.Preds[id].Types) == len(axes.Values) {
			return id
		}
	}
	if len(named) > 0 {
		core.Throw(core.Errorf(core.Input, "%s is given %d axes, but the program has %s", axes.Predicate, len(axes.Values), p.logic.Preds[named[0]]).
			Fix("give one axis for each column"))
	}
	var names []string
	for _, pred := range p.logic.Preds {
		if !pred.Hidden {
			names = append(names, pred.Name)
		}
	}
	core.Throw(core.Errorf(core.UnknownPredicate, "the program has no predicate %s", axes.Predicate).
		Fix("%s", core.Suggest(axes.Predicate, names, "use it in a rule, or leave it out of the layer")))
	return 0
}

// valueOf returns an axis's value in a column's type, if it fits.
func valueOf(pool *core.Pool, t core.Type, item any) (core.Value, bool) {
	switch item := item.(type) {
	case int64:
		if t.Float() {
			return core.FloatValue(t, float64(item)), true
		}
		return pool.Unbox(t, pool.Box(core.I64, core.Value(item)))
	case float64:
		if t.Float() {
			return core.FloatValue(t, item), true
		}
		return pool.Unbox(t, pool.Box(core.F64, core.FloatValue(core.F64, item)))
	case bool:
		return pool.Unbox(t, pool.Box(core.Bool, core.BoolValue(item)))
	case string:
		return pool.Unbox(t, pool.Box(core.Symbol, pool.Symbol(item)))
	}
	return 0, false
}

// Evaluate writes Width log-probabilities for each sample. It takes a Weights for each input, with
// the samples one after the other, and optionally a last one in place of the table of Learnables.
//
// With a seed for each result, it also fills each Gradient with the sum of seed times the derivative
// of the probability, divided by that probability or, if they are given, by exp(logDivisors).
func (l *Layer) Evaluate(ctx context.Context, samples int, inputs []Weights, logValues, seeds, logDivisors Vector) error {
	return l.program.call(ctx, func(run *core.Run) error {
		return l.layer.Evaluate(run, samples, inputs, &device.CircuitJob{LogValues: logValues, Seeds: seeds, LogDivisors: logDivisors})
	})
}
