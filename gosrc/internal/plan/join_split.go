package plan

import (
	"math"
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// minHelperRows is the fewest solutions for which merging them repays a helper relation.
const minHelperRows = 64

// split ends the pipeline in a helper relation if a variable has served its purpose while atoms
// remain, and starts the next from that helper. It reports whether it did.
func (j *joiner) split() bool {
	if len(j.Rule.Aggregations) > 0 || j.rows < minHelperRows || j.joined == 0 {
		return false
	}
	waiting := j.waiting()
	if waiting != nil && (!j.connected(waiting) || !j.unfinished()) {
		waiting = nil // it has had no part in this pipeline, or is all that the next would have
	}
	live, dead := j.liveVariables(waiting)
	if !dead || waiting == nil && j.joined < 2 || len(live) > max(2, len(j.Rule.Head.Args)) {
		return false
	}
	if waiting != nil {
		j.bind(j.copied, waiting)
	}
	shape := Shape{Rows: j.rows, Distinct: make([]float64, len(live))}
	for column := range live {
		shape.Distinct[column] = math.Pow(j.rows, 1/float64(len(live)))
	}
	shape.Set = j.finish(live, AnyColumn)
	clear(j.bound)
	for _, arg := range live {
		j.uses[arg.Var]++
	}
	j.steps, j.joined, j.rows = nil, 0, 1
	j.atoms = slices.DeleteFunc(j.atoms, func(a joinAtom) bool { return a.done })
	j.addAtom(joinAtom{literal: Helper, args: live, shape: shape})
	j.extend(&j.atoms[len(j.atoms)-1])
	return true
}

// liveVariables returns the bound variables that are still needed once the waiting atom, if
// any, is joined, and whether there are others.
func (j *joiner) liveVariables(waiting *joinAtom) (live []logic.Arg, dead bool) {
	vars := j.Rule.Head.Vars(nil)
	for i := range j.atoms {
		if a := &j.atoms[i]; !a.done && a != waiting {
			if a.literal == Helper {
				return nil, false // a helper lasts only as long as the pipeline that it starts
			}
			vars = logic.Atom{Args: a.args}.Vars(vars)
		}
	}
	for _, l := range j.pending {
		vars = append(vars, l.vars...)
	}
	needed := make([]bool, len(j.bound))
	for _, v := range vars {
		needed[v] = true
	}
	for v, bound := range j.bound {
		if v := logic.Var(v); bound && !needed[v] {
			dead = true
		} else if bound || waiting != nil && v == j.copied {
			live = append(live, logic.Arg{Var: v})
		}
	}
	return live, dead
}

// finish makes a pipeline of the steps, and returns the set column of its head.
func (j *joiner) finish(head []logic.Arg, set int) int {
	if set == AnyColumn {
		set = len(head) - 1
		if n := len(j.steps); n > 0 && j.steps[n-1].Kind == Bind && occurrences(head, j.steps[n-1].Var) == 1 {
			set = columnOf(head, j.steps[n-1].Var)
		}
	}
	p := Pipeline{Steps: j.steps, Head: head, Set: set, Witness: len(j.steps), Rows: j.rows}
	if len(j.Rule.Aggregations) == 0 {
		p.Witness = witnessFrom(j.steps, head, len(j.bound))
	}
	j.join.Pipelines = append(j.join.Pipelines, p)
	return set
}

// witnessFrom returns the first step before which the whole head is bound. Arithmetic that may
// have no value is always run in full, so that its warning does not depend on the order of rows.
func witnessFrom(steps []JoinStep, head []logic.Arg, variables int) int {
	bound, from := make([]bool, variables), 0
	for i := range steps {
		step := &steps[i]
		if slices.ContainsFunc(head, func(arg logic.Arg) bool { return !arg.Known(bound) }) ||
			step.Kind == Compute && partial(step.Literal) {
			from = i + 1
		}
		step.Mark(bound)
	}
	return from
}
