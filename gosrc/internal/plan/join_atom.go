package plan

import (
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// joinAtom is a Match of the body, or a helper relation, while it is being placed.
type joinAtom struct {
	literal int
	args    []logic.Arg
	shape   Shape
	negated bool
	done    bool
}

func (j *joiner) addAtom(a joinAtom) {
	j.atoms = append(j.atoms, a)
	j.countSet(&a, 1)
}

// close marks an atom as placed in full.
func (j *joiner) close(a *joinAtom) {
	j.countSet(a, -1)
	a.done = true
}

func (j *joiner) countSet(a *joinAtom, change int) {
	if !a.negated && a.shape.Set != NoColumn && a.args[a.shape.Set].IsVar() {
		j.asSet[a.args[a.shape.Set].Var] += change
	}
}

func occurrences(args []logic.Arg, v logic.Var) int {
	n := 0
	for _, arg := range args {
		if arg.Var == v {
			n++
		}
	}
	return n
}

func columnOf(args []logic.Arg, v logic.Var) int {
	return slices.IndexFunc(args, func(arg logic.Arg) bool { return arg.Var == v })
}

// ignored reports whether no value of a column can matter.
func (j *joiner) ignored(a *joinAtom, column int) bool {
	arg := a.args[column]
	return arg.IsVar() && j.uses[arg.Var] == 1 && (a.negated || len(j.Rule.Aggregations) == 0)
}

// unknown reports whether a column matters and has no value yet.
func (j *joiner) unknown(a *joinAtom, column int) bool {
	return !a.args[column].Known(j.bound) && !j.ignored(a, column)
}

func (j *joiner) unknowns(a *joinAtom) int {
	n := 0
	for column := range a.args {
		if j.unknown(a, column) {
			n++
		}
	}
	return n
}

// connected reports whether the atom has a bound variable.
func (j *joiner) connected(a *joinAtom) bool {
	return slices.ContainsFunc(a.args, func(arg logic.Arg) bool { return arg.IsVar() && j.bound[arg.Var] })
}

func (a *joinAtom) open() bool { return !a.done && !a.negated }

// fanout estimates how many solutions the atom makes of each one so far.
func (j *joiner) fanout(a *joinAtom) float64 {
	keys, values := 1.0, 1.0
	for column, arg := range a.args {
		if arg.Known(j.bound) {
			keys *= max(a.shape.Distinct[column], 1)
		} else if !j.ignored(a, column) {
			values *= max(a.shape.Distinct[column], 1)
		}
	}
	return min(values, a.shape.Rows/max(min(keys, a.shape.Rows), 1))
}
