package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// partial reports whether a literal has arithmetic that may have no value.
func partial(l *logic.Literal) bool { return l.Expr != nil && l.Expr.Partial() }

// plainTest reports whether a literal is a Test that always has a value.
func plainTest(l *logic.Literal) bool { return l.Kind == logic.Test && !l.Expr.Partial() }

// filter places, as early as it can, whatever narrows the solutions without risk. Arithmetic
// that may have no value waits for computeRest, and so for all its guards, unless an atom
// needs its result.
func (j *joiner) filter() {
	for {
		j.probe()
		if !j.compute(j.harmless) && !j.compute(j.feedsAtom) {
			break
		}
	}
	if j.cheapest() == nil {
		return
	}
	for _, l := range j.pending {
		if l.Kind == logic.Test && l.Ready(j.Rule.Vars, j.bound) && !slices.Contains(j.screened, l) {
			j.steps, j.screened = append(j.steps, JoinStep{Kind: Screen, Literal: l}), append(j.screened, l)
		}
	}
}

// computeRest places the literals that are left once the atoms are joined: tests first, then
// what other literals wait for.
func (j *joiner) computeRest() {
	for j.compute(j.onlyTests) || j.compute(j.feedsLiteral) || j.compute(func(*logic.Literal) bool { return true }) {
		j.filter()
	}
}

// probe places each atom that has nothing left to bind.
func (j *joiner) probe() {
	for i := range j.atoms {
		a := &j.atoms[i]
		if a.done || j.unknowns(a) > 0 {
			continue
		}
		set := a.shape.Set
		if set == NoColumn || j.ignored(a, set) {
			for set = len(a.args) - 1; set >= 0 && j.ignored(a, set); {
				set--
			}
		}
		a.done, j.steps = true, append(j.steps, JoinStep{Kind: Probe, Access: j.access(a, set), Negated: a.negated})
	}
}

// compute places the smallest ready literal that suits, since a guard is smaller than what it
// guards. It reports whether there was one.
func (j *joiner) compute(suits func(*logic.Literal) bool) bool {
	best := -1
	for i, l := range j.pending {
		if l.Ready(j.Rule.Vars, j.bound) && suits(l) && (best < 0 || exprSize(l.Expr) < exprSize(j.pending[best].Expr)) {
			best = i
		}
	}
	if best < 0 {
		return false
	}
	l := j.pending[best]
	j.pending = slices.Delete(j.pending, best, best+1)
	step := JoinStep{Kind: Compute, Literal: l}
	if l.Kind == logic.Assign && (l.Expr.Type.Float() || l.Expr.Type == core.Term) {
		step.Joined = slices.ContainsFunc(j.outputs(l), j.inOpenAtom)
	}
	j.steps = append(j.steps, step)
	l.Bind(j.bound)
	return true
}

func exprSize(e *builtin.Expr) int {
	if e == nil {
		return 0
	}
	size := 1
	for _, arg := range e.Args {
		size += exprSize(arg)
	}
	return size
}

// outputs returns the variables that a literal would bind now.
func (j *joiner) outputs(l *logic.Literal) []logic.Var {
	if !l.Binds() {
		return nil
	}
	return slices.DeleteFunc(l.Vars(nil), func(v logic.Var) bool { return j.bound[v] })
}

func (j *joiner) inOpenAtom(v logic.Var) bool {
	return slices.ContainsFunc(j.atoms, func(a joinAtom) bool { return a.open() && columnOf(a.args, v) >= 0 })
}

func (j *joiner) onlyTests(l *logic.Literal) bool { return len(j.outputs(l)) == 0 }

// harmless reports whether a literal can neither warn nor invent values, and narrows
// the solutions or lets another literal do so.
func (j *joiner) harmless(l *logic.Literal) bool {
	if l.Kind != logic.Call {
		return !partial(l) && (j.onlyTests(l) || j.feedsLiteral(l))
	}
	mode := l.Mode(j.bound)
	return j.onlyTests(l) || slices.ContainsFunc(l.Builtin.Modes, func(m builtin.Mode) bool {
		return m&^mode == 0 && !slices.Contains(l.Builtin.Growing, m)
	})
}

// feedsLiteral reports whether a literal binds a variable that the rest of the body reads.
func (j *joiner) feedsLiteral(l *logic.Literal) bool {
	own := l.Vars(nil)
	return slices.ContainsFunc(j.outputs(l), func(v logic.Var) bool {
		elsewhere := j.uses[v] - occurrences(j.Rule.Head.Args, v)
		for _, each := range own {
			if each == v {
				elsewhere--
			}
		}
		return elsewhere > 0
	})
}

// feedsAtom reports whether a literal binds, by itself or through others, a variable of an
// atom that nothing else connects to the join so far.
func (j *joiner) feedsAtom(l *logic.Literal) bool {
	reached := j.outputs(l)
	if l.Kind == logic.Call && len(reached) == len(l.Vars(nil)) {
		return false // a generator of constants may be far larger than the atom
	}
	for i := 0; i < len(reached); i++ {
		for _, other := range j.pending {
			if vars := j.outputs(other); slices.Contains(vars, reached[i]) {
				reached = append(reached, slices.DeleteFunc(vars, func(v logic.Var) bool { return slices.Contains(reached, v) })...)
			}
		}
	}
	for i := range j.atoms {
		a := &j.atoms[i]
		if a.open() && slices.ContainsFunc(a.args, func(arg logic.Arg) bool { return slices.Contains(reached, arg.Var) }) &&
			(!j.connected(a) || j.fanout(a) > 1) {
			return true
		}
	}
	return false
}
