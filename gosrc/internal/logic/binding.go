package logic

import "pyxlog/gosrc/internal/builtin"

// Ready reports whether the literal can be evaluated once the variables marked in
// bound have values. Both slices are indexed by Var.
func (l *Literal) Ready(vars []Variable, bound []bool) bool {
	switch l.Kind {
	case Test:
		return computable(l.Expr, bound)
	case Assign:
		return computable(l.Expr, bound) || l.Expr.Op == builtin.OpVar && l.Args[0].Known(bound)
	case Call:
		if !l.Builtin.Ready(l.Mode(bound)) {
			return false
		}
	}
	if l.Binds() {
		return true
	}
	for _, arg := range l.Args {
		if !arg.Known(bound) && !vars[arg.Var].Wildcard() {
			return false
		}
	}
	return true
}

// Binds reports whether all the literal's variables have values after it. The others only filter.
func (l *Literal) Binds() bool { return !l.Negated && l.Kind != Test && l.Kind != Demand }

// Bind marks the variables that have values after the literal, which must be Ready.
func (l *Literal) Bind(bound []bool) {
	if !l.Binds() {
		return
	}
	for _, arg := range l.Args {
		if arg.IsVar() {
			bound[arg.Var] = true
		}
	}
	if l.Kind == Assign && l.Expr.Op == builtin.OpVar {
		bound[l.Expr.Var] = true
	}
}

// Vars appends the literal's variables, with repeats.
func (l *Literal) Vars(dst []Var) []Var {
	dst = l.Atom.Vars(dst)
	if l.Expr != nil {
		dst = l.Expr.Vars(dst)
	}
	return dst
}

// Vars appends the atom's variables, with repeats.
func (a Atom) Vars(dst []Var) []Var {
	for _, arg := range a.Args {
		if arg.IsVar() {
			dst = append(dst, arg.Var)
		}
	}
	return dst
}

// Mode returns the places, among the first 64, whose arguments are known.
func (a Atom) Mode(bound []bool) builtin.Mode {
	var mode builtin.Mode
	for i, arg := range a.Args {
		if arg.Known(bound) {
			mode |= 1 << i
		}
	}
	return mode
}

// Known reports whether the argument is a constant or a bound variable.
func (a Arg) Known(bound []bool) bool { return !a.IsVar() || bound[a.Var] }

func computable(e *builtin.Expr, bound []bool) bool {
	if e.Op == builtin.OpVar {
		return bound[e.Var]
	}
	for _, arg := range e.Args {
		if !computable(arg, bound) {
			return false
		}
	}
	return true
}
