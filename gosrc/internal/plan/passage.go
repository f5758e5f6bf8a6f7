package plan

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/logic"
)

// grade says how much a variable's values would narrow a call.
type grade uint8

const (
	ungraded grade = iota // unbound, or computed in a way that optional demand does not follow
	wide                  // any value of some column
	narrow                // reached from a constant or from the demand
	few                   // a constant, or one of a handful of values
)

// passage carries bindings sideways through one rule's body, a literal at a time.
//
// It keeps two accounts. Required demand follows bound, and is guarded by all that is
// placed. Optional demand follows grades, and is guarded only by quiet literals, which
// invent no value and give no warning. Optional demand on the head counts only towards
// grades, so it can narrow what a rule requires of others, and never widen it.
type passage struct {
	*rewriter
	rule    *logic.Rule
	guard   []logic.Literal // the atom that holds the demand on the head, if there is any
	waiting []*logic.Literal
	placed  []logic.Literal
	bound   []bool

	unheard []*logic.Literal // built-in literals that may yet become quiet
	quiet   []logic.Literal
	grades  []grade
	graded  []bool
}

func (r *rewriter) newPassage(rule *logic.Rule) *passage {
	n := len(rule.Vars)
	marks := make([]bool, 2*n)
	p := &passage{
		rewriter: r, rule: rule, bound: marks[:n], graded: marks[n:], grades: make([]grade, n),
		waiting: make([]*logic.Literal, len(rule.Body)), placed: make([]logic.Literal, 0, len(rule.Body)+1),
	}
	for i := range rule.Body {
		l := &rule.Body[i]
		p.waiting[i] = l
		if !mentionsPred(l) && (l.Expr == nil || !l.Expr.Partial()) {
			p.unheard = append(p.unheard, l)
		}
	}
	return p
}

// guardWith starts the body with an atom. Required demand may rely on its variables if it is trusted.
func (p *passage) guardWith(atom logic.Atom, g grade, trusted bool) {
	p.guard = []logic.Literal{{Atom: atom}}
	p.raise(atom.Vars(nil), g)
	if trusted {
		p.guard[0].Bind(p.bound)
	}
}

func (p *passage) raise(vars []logic.Var, g grade) {
	for _, v := range vars {
		p.grades[v], p.graded[v] = max(p.grades[v], g), true
	}
}

func (p *passage) gradeOf(arg logic.Arg) grade {
	if arg.IsVar() {
		return p.grades[arg.Var]
	}
	return few
}

// body places every literal, makes the demands on the way, and returns the rewritten body.
func (p *passage) body() []logic.Literal {
	for len(p.waiting) > 0 {
		p.run.Poll()
		p.hear()
		next, best := -1, unready
		for i, l := range p.waiting {
			if t := p.turnOf(l); t < best {
				next, best = i, t
			}
			if best <= storedTurn {
				break
			}
		}
		l := p.waiting[next] // the call is safe, so something is ready
		p.waiting = slices.Delete(p.waiting, next, next+1)
		p.place(*l)
	}
	if len(p.guard) > 0 && !p.guardImplied() {
		return slices.Insert(p.placed, 0, p.guard[0])
	}
	return p.placed
}

// turn orders the ready literals: the cheap and the guarding come before those that ask for rows.
type turn uint8

const (
	filterTurn turn = iota
	storedTurn
	optionalTurn
	optionalRecursiveTurn
	shallowTurn // required, but it cannot fail to end
	smallScanTurn
	storedScanTurn
	optionalScanTurn
	recursiveScanTurn
	requiredTurn
	requiredRecursiveTurn
	endlessScanTurn
	demandTurn
	unready
)

func (p *passage) turnOf(l *logic.Literal) turn {
	switch {
	case !l.Ready(p.rule.Vars, p.bound) || !p.callable(l, p.bound, nil):
		return unready
	case l.Kind == logic.Demand:
		return demandTurn
	case l.Kind != logic.Match:
		return filterTurn
	}
	t, recurs := p.traits[l.Pred], p.recurs(p.rule, l)
	joined := len(l.Args) == 0 || slices.ContainsFunc(l.Args, func(arg logic.Arg) bool { return arg.Known(p.bound) || arg.Known(p.graded) })
	switch {
	case t.required && recurs:
		return requiredRecursiveTurn
	case t.required && t.deep:
		return requiredTurn
	case t.required:
		return shallowTurn
	case joined && !t.derived:
		return storedTurn
	case joined && recurs:
		return optionalRecursiveTurn
	case joined:
		return optionalTurn
	case t.builds:
		return endlessScanTurn
	case recurs:
		return recursiveScanTurn
	case t.derived:
		return optionalScanTurn
	case p.small(l.Pred):
		return smallScanTurn
	default:
		return storedScanTurn
	}
}

// hear grades the variables that built-in literals give quietly.
func (p *passage) hear() {
	head := p.traits[p.rule.Head.Pred]
	mayBuild := head.builds && !head.recursive
	for before := -1; before != len(p.unheard); {
		before = len(p.unheard)
		p.unheard = slices.DeleteFunc(p.unheard, func(l *logic.Literal) bool {
			switch {
			case !l.Ready(p.rule.Vars, p.graded), l.Kind == logic.Assign && builtin.LooselyEqual(l.Expr.Type),
				grows(l, p.graded) && (l.Kind != logic.Call || !mayBuild):
				return false
			case l.Binds():
				vars, least := l.Vars(nil), few
				for _, v := range vars {
					if p.graded[v] {
						least = min(least, p.grades[v])
					}
				}
				p.raise(vars, least)
			}
			p.quiet = append(p.quiet, *l)
			return true
		})
	}
}

func (p *passage) place(l logic.Literal) {
	source := l.Pred
	if mentionsPred(&l) && p.traits[source].derived {
		v := p.versionFor(p.choose(&l), p.recurs(p.rule, &l))
		if !v.mode.free() {
			p.ask(v, &l)
		}
		l.Pred = v.rows
	}
	if l.Kind == logic.Demand {
		return
	}
	p.placed = append(p.placed, l)
	l.Bind(p.bound)
	if isPositive(&l) {
		g := wide
		if p.small(source) {
			g = few
		} else if slices.ContainsFunc(l.Args, func(arg logic.Arg) bool { return p.gradeOf(arg) >= narrow }) {
			g = narrow
		}
		p.raise(l.Vars(nil), g)
		p.quiet = append(p.quiet, l)
	}
}

// guardImplied reports whether the body matches rows that exist only under the guard's own demand, as a
// left-linear recursion does. A body with a negation keeps its guard, since a gate may need its prefix.
func (p *passage) guardImplied() bool {
	guard, implied := p.guard[0], false
	for i := range p.placed {
		if l := &p.placed[i]; l.Negated && l.Kind == logic.Match && p.versionOf[l.Pred] != nil {
			return false
		} else if v := p.versionOf[l.Pred]; isPositive(l) && v != nil && !v.mode.free() && v.demand == guard.Pred {
			implied = implied || sameArgs(pick(v.mode, l.Args), guard.Args)
		}
	}
	return implied
}

func sameArg(a, b logic.Arg) bool { return a.Var == b.Var && (a.IsVar() || a.Value == b.Value) }

func sameArgs(a, b []logic.Arg) bool { return slices.EqualFunc(a, b, sameArg) }
