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

// condition is a Test, an Assign or a Call that is yet to be placed.
type condition struct {
	*logic.Literal
	vars               []logic.Var
	size               int
	partial, plainTest bool
	screened           bool
}

func newCondition(l *logic.Literal) *condition {
	return &condition{Literal: l, vars: l.Vars(nil), size: exprSize(l.Expr), partial: partial(l), plainTest: plainTest(l)}
}

// filter places, as early as it can, whatever narrows the solutions without risk. Arithmetic
// that may have no value waits for computeRest, and so for all its guards, unless an atom
// needs its result.
func (j *joiner) filter() {
	for {
		j.Run.Poll()
		j.probe()
		if len(j.pending) == 0 {
			return
		}
		if !j.compute(j.harmless) && !j.compute(j.feedsAtom()) {
			break
		}
	}
	if !j.unfinished() {
		return
	}
	for _, l := range j.pending {
		if l.Kind == logic.Test && !l.screened && l.Ready(j.Rule.Vars, j.bound) {
			j.steps, l.screened = append(j.steps, JoinStep{Kind: Screen, Literal: l.Literal}), true
		}
	}
}

// computeRest places the literals that are left once the atoms are joined: tests first, then
// what other literals wait for.
func (j *joiner) computeRest() {
	for j.compute(j.onlyTests) || j.compute(j.feedsLiteral) || j.compute(func(*condition) bool { return true }) {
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
		j.close(a)
		j.steps = append(j.steps, JoinStep{Kind: Probe, Access: j.access(a, set), Negated: a.negated})
	}
}

// compute places the smallest ready literal that suits, since a guard is smaller than what it
// guards. It reports whether there was one.
func (j *joiner) compute(suits func(*condition) bool) bool {
	best := -1
	for i, l := range j.pending {
		if (best < 0 || l.size < j.pending[best].size) && l.Ready(j.Rule.Vars, j.bound) && suits(l) {
			best = i
		}
	}
	if best < 0 {
		return false
	}
	l := j.pending[best]
	j.pending = slices.Delete(j.pending, best, best+1)
	step := JoinStep{Kind: Compute, Literal: l.Literal}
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
func (j *joiner) outputs(l *condition) []logic.Var {
	if !l.Binds() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(l.vars), func(v logic.Var) bool { return j.bound[v] })
}

func (j *joiner) inOpenAtom(v logic.Var) bool {
	return slices.ContainsFunc(j.atoms, func(a joinAtom) bool { return a.open() && columnOf(a.args, v) >= 0 })
}

func (j *joiner) onlyTests(l *condition) bool { return len(j.outputs(l)) == 0 }

// harmless reports whether a literal can neither warn nor invent values, and narrows
// the solutions or lets another literal do so.
func (j *joiner) harmless(l *condition) bool {
	if l.Kind != logic.Call {
		return !l.partial && (j.onlyTests(l) || j.feedsLiteral(l))
	}
	mode := l.Mode(j.bound)
	return j.onlyTests(l) || slices.ContainsFunc(l.Builtin.Modes, func(m builtin.Mode) bool {
		return m&^mode == 0 && !slices.Contains(l.Builtin.Growing, m)
	})
}

// feedsLiteral reports whether a literal binds a variable that the rest of the body reads.
func (j *joiner) feedsLiteral(l *condition) bool {
	return slices.ContainsFunc(j.outputs(l), func(v logic.Var) bool {
		elsewhere := j.uses[v] - occurrences(j.Rule.Head.Args, v)
		for _, each := range l.vars {
			if each == v {
				elsewhere--
			}
		}
		return elsewhere > 0
	})
}

// feedsAtom returns a test for the literals that bind, by themselves or through others, a
// variable that would narrow an atom.
func (j *joiner) feedsAtom() func(*condition) bool {
	var queue []logic.Var
	for i := range j.atoms {
		if a := &j.atoms[i]; a.open() && (!j.connected(a) || j.fanout(a) > 1) {
			queue = logic.Atom{Args: a.args}.Vars(queue)
		}
	}
	if queue == nil {
		return func(*condition) bool { return false }
	}
	binders, feeds := make([][]*condition, len(j.bound)), map[*condition]bool{}
	for _, l := range j.pending {
		for _, v := range j.outputs(l) {
			binders[v] = append(binders[v], l)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, l := range binders[queue[0]] {
			if !feeds[l] {
				feeds[l], queue = true, append(queue, l.vars...)
			}
		}
		binders[queue[0]] = nil
	}
	return func(l *condition) bool {
		// A generator that reads only constants may be far larger than the atom.
		return feeds[l] && (l.Kind != logic.Call || len(j.outputs(l)) < len(l.vars))
	}
}
