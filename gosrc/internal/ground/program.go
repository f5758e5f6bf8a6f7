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

// Head returns the atom that an outcome picks, unless it picks none.
func (o *Origin) Head(program *logic.Program, outcome int) (Instance, bool) {
	switch {
	case o.Clause == nil:
		return Instance{o.Pred, program.Preds[o.Pred].Chances.Rows.Row(nil, int(o.Row))}, outcome == 0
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

// Charged is what grounding charged to its run for the program, and left charged.
func (p *Program) Charged() int64 {
	return int64(len(p.Rules))*ruleBytes + int64(len(p.Origins))*originBytes
}

// Bytes estimates the memory that the program holds.
func (p *Program) Bytes() int64 {
	total := p.Charged()
	for i := range p.atoms {
		total += int64(len(p.atoms[i].entries)) * atomBytes
	}
	return total
}

// Typical sizes, with the slack of growing slices.
const (
	ruleBytes   = 96
	originBytes = 256
	atomBytes   = 96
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

// entry returns the entry of a row and its number, and adds it if it is new.
func (t *atomTable) entry(row []core.Value) (*atomEntry, int32) {
	number, added := t.rows.Add(row)
	if added {
		t.entries = append(t.entries, atomEntry{atom: unreached})
	}
	return &t.entries[number], number
}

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
