package ground

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/prop"
)

// Program is a ground program, with what its atoms and choices stand for.
type Program struct {
	prop.Program
	Origins []Origin // by choice
	Modals  []prop.Modal
	atoms   []atomTable
	settled []Origin // the choices that have one outcome, and so are none of Choices
	bytes   int64
}

// NoHead is the outcome in which a choice picks none of its heads.
const NoHead = -1

// Origin says where a ground choice comes from.
type Origin struct {
	// Clause is nil for a probabilistic fact, which is then row Row of Pred's Chances,
	// with the outcomes "true" and "not true".
	Clause *logic.Choice
	Pred   logic.PredID
	Row    int32

	Solution []core.Value // the values of the clause's variables
	Heads    []int32      // by outcome: the place of the head in Clause.Heads, or NoHead
	Weights  []float64    // by outcome; nil under a network
}

func (o *Origin) bytes() int { return originBytes + valueBytes*(len(o.Heads)+len(o.Solution)) }

// Head returns the atom that an outcome picks, unless it picks none.
func (g *Grounder) Head(o *Origin, outcome int) (Instance, bool) {
	switch {
	case o.Clause == nil:
		return Instance{o.Pred, g.source.Preds[o.Pred].Chances.Rows.Row(nil, int(o.Row))}, outcome == 0
	case o.Heads[outcome] == NoHead:
		return Instance{}, false
	default:
		head := o.Clause.Heads[o.Heads[outcome]].Atom
		return Instance{head.Pred, substitute(nil, head, o.Solution)}, true
	}
}

// Find returns the atom of an instance, if it is a goal's or a goal depends on it.
func (p *Program) Find(instance Instance) (prop.Atom, bool) {
	table := &p.atoms[instance.Pred]
	number, found := table.rows.Find(instance.Args)
	if !found || table.entries[number].atom == unreached {
		return 0, false
	}
	return table.entries[number].atom, true
}

// Bytes estimates the memory that the program and its goals hold.
func (p *Program) Bytes() int64 { return p.bytes }

// Typical sizes, with the slack of growing slices.
const (
	ruleBytes   = 96
	originBytes = 256
	atomBytes   = 48
	valueBytes  = 16 // of each argument of an atom, or variable or outcome of a choice
	litBytes    = 4
)

// atomTable holds the rows of one predicate that may be true, and those that are goals.
type atomTable struct {
	rows    core.RowSet
	entries []atomEntry
}

type atomEntry struct {
	atom    prop.Atom // unreached until a goal depends on the row
	support int32     // 1 + the first of the row's supports, or 0
}

const unreached prop.Atom = -1

// substitute appends the atom's arguments under a solution.
func substitute(dst []core.Value, atom logic.Atom, solution []core.Value) []core.Value {
	for _, arg := range atom.Args {
		if arg.IsVar() {
			arg.Value = solution[arg.Var]
		}
		dst = append(dst, arg.Value)
	}
	return dst
}
