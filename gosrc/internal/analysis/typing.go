package analysis

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

func (t *typer) typeClause() {
	t.applyShapes()
	t.typeGoals(t.clause.body, true)
	for _, head := range t.clause.heads {
		for i, arg := range head.args {
			column, s := head.pred.columns[i], t.typeTerm(arg)
			t.pour(s, column, false)
			t.link(atomLink, arg, column)
			if arg.kind == variableTerm {
				s.opens = append(s.opens, column)
				t.pour(column, s, true)
			} else if arg.structured() {
				arg.eachVariable(func(v *variable) { v.slot.opens = append(v.slot.opens, column) })
			}
		}
	}
	for _, value := range t.clause.values {
		if value != nil {
			t.typeTerm(value)
		}
	}
}

// typeGoals types a conjunction. If it is only one of several branches, it is not certain to bind anything.
func (t *typer) typeGoals(goals []*goal, certain bool) {
	for _, g := range goals {
		switch g.kind {
		case atomGoal:
			t.typeAtom(g, certain)
		case builtinGoal:
			t.typeBuiltin(g, certain)
		case testGoal:
			t.require(g.args[0], only(core.Bool), "a condition")
		case equalGoal:
			t.typeEquation(g, certain)
		case findallGoal:
			t.typeTerm(g.args[0])
			if list := t.typeTerm(g.args[1]); binds(g.args[1], g.level) {
				t.seed(list, structureKind, false)
				if certain {
					list.closers++
				}
			}
		}
		for _, branch := range g.branches {
			t.typeGoals(branch, g.kind != orGoal)
		}
	}
}

// binds reports whether a goal of this level can give arg its value.
func binds(arg *term, level int) bool { return arg.kind == variableTerm && arg.variable.level >= level }

func (t *typer) typeAtom(g *goal, certain bool) {
	for i, arg := range g.args {
		column, s := g.pred.columns[i], t.typeTerm(arg)
		t.link(atomLink, arg, column)
		// In ProbLog a constant that no row can have is no error, so its column makes room for it.
		t.pour(s, column, !t.program.ProbLog || arg.kind == variableTerm)
		if !binds(arg, g.level) {
			continue
		}
		t.pour(column, s, false)
		if certain {
			s.closers++
			column.opens = append(column.opens, s)
			if column.pinned && !t.isTerm(column) && !t.program.ProbLog {
				s.pinned, s.kinds = true, column.kinds
			}
		}
	}
}

func (t *typer) typeBuiltin(g *goal, certain bool) {
	var integer *slot
	for i, arg := range g.args {
		if g.builtin.Types[i] == core.Term {
			t.typeInTerm(arg, g.level)
			continue
		}
		if integer == nil {
			integer = newSlot(origin{text: "this argument of " + g.builtin.Name})
			integer.allowed = integers
		}
		s := t.typeTerm(arg)
		t.link(arithmeticLink, arg, integer)
		if binds(arg, g.level) {
			t.seed(s, intKind, false)
			if certain && g.builtin.Ready(^(builtin.Mode(1) << i)) {
				s.closers++
			}
		}
	}
}

func (t *typer) typeEquation(g *goal, certain bool) {
	left, right := g.args[0], g.args[1]
	a, b := t.typeTerm(left), t.typeTerm(right)
	t.link(arithmeticLink, right, a)
	if binds(left, g.level) {
		t.pour(b, a, false)
		if certain && right.kind != variableTerm {
			a.closers++
		}
	}
	if binds(right, g.level) {
		t.pour(a, b, false)
	}
}

// typeInTerm types what stands where any term may. A variable that nothing else binds gets its value there.
func (t *typer) typeInTerm(arg *term, level int) {
	if arg.ground {
		return
	}
	if s := t.typeTerm(arg); binds(arg, level) {
		t.seed(s, unknownKind, true)
	}
}

func (t *typer) require(arg *term, allowed typeSet, what string) {
	place := newSlot(origin{text: what})
	place.allowed = allowed
	t.typeTerm(arg)
	t.link(arithmeticLink, arg, place)
}

func (t *typer) kindOfLiteral(kind syntax.LiteralKind) kinds {
	if kind == syntax.Unsigned && t.program.ProbLog {
		return structureKind
	}
	return [...]kinds{intKind, intKind, intKind, floatKind, boolKind, symbolKind}[kind]
}

// typeTerm returns a term's slot, which it makes at the first visit.
func (t *typer) typeTerm(arg *term) *slot {
	if arg.slot != nil {
		return arg.slot
	}
	if arg.kind == variableTerm {
		arg.slot = arg.variable.slot
		return arg.slot
	}
	s := newSlot(origin{})
	switch arg.slot = s; arg.kind {
	case literalTerm:
		s.kinds, s.allowed = t.kindOfLiteral(arg.literal.Kind), typesFor(arg.literal.Kind)
	case operationTerm:
		s.text = "the result of `" + arg.name + "`"
		t.typeOperation(arg, s)
	case aggregateTerm:
		s.text = "the result of " + arg.name
		t.typeAggregate(arg, s)
	case ascribedTerm:
		s.text = arg.name
		s.pin(arg.target)
		t.typeTerm(arg.args[0])
		t.link(arithmeticLink, arg.args[0], s)
	default:
		s.kinds = structureKind
		for _, part := range arg.args {
			t.typeInTerm(part, 0)
		}
	}
	s.because = s.origin
	return s
}

func (t *typer) typeOperation(e *term, s *slot) {
	operands := make([]*slot, len(e.args))
	for i, arg := range e.args {
		operands[i] = t.typeTerm(arg)
	}
	switch {
	case e.op == builtin.OpCast:
		s.pin(e.target)
		if e.target <= core.Bool {
			t.require(e.args[0], numbers|only(core.Bool), "what cast converts")
		} else if e.target != core.Term {
			t.link(arithmeticLink, e.args[0], s)
		}
	case e.op == builtin.OpNot:
		s.pin(core.Bool)
	case compares(e.op):
		s.pin(core.Bool)
		if e.args[0].kind == literalTerm {
			t.link(arithmeticLink, e.args[0], operands[1])
		} else {
			t.link(arithmeticLink, e.args[1], operands[0])
		}
	case e.op == builtin.OpIf:
		t.require(e.args[0], only(core.Bool), "a condition")
		for i, branch := range e.args[1:] {
			t.pour(operands[i+1], s, false)
			t.link(arithmeticLink, branch, s)
		}
	case e.op == builtin.OpPow && t.program.ProbLog: // a negative power of an integer is a float
		t.derive(s, false, func() kinds { return arithmeticKinds(operands) | floatKind }, operands...)
	case e.op >= builtin.OpPow && e.op <= builtin.OpSqrt:
		s.kinds, s.allowed = floatKind, floats
		for _, arg := range e.args {
			t.require(arg, numbers, "an argument of "+e.name)
		}
	default:
		t.typeArithmetic(e, s, operands)
	}
}

func (t *typer) typeArithmetic(e *term, s *slot, operands []*slot) {
	if s.allowed = numbers; e.op == builtin.OpMin || e.op == builtin.OpMax {
		s.allowed = ordered
	}
	if t.program.ProbLog {
		t.derive(s, false, func() kinds { return arithmeticKinds(operands) }, operands...)
		return
	}
	s.text = "the other operand of `" + e.name + "`"
	for i, arg := range e.args {
		t.derive(s, false, func() kinds { return operands[i].kinds & (structureKind | unknownKind) }, operands[i])
		t.link(arithmeticLink, arg, s)
	}
}

// arithmeticKinds is Prolog's rule: integers give an integer, and a float gives a float.
func arithmeticKinds(operands []*slot) kinds {
	all, some := intKind, kinds(0)
	for _, s := range operands {
		all, some = all&s.kinds.numbers(), some|s.kinds.numbers()
	}
	return all | some&floatKind
}

func (t *typer) typeAggregate(e *term, s *slot) {
	over := t.typeTerm(e.args[0])
	switch e.aggregate {
	case builtin.Count:
		s.allowed = integers
	case builtin.LogSumExp:
		s.allowed = floats
		t.require(e.args[0], numbers, "the argument of logsumexp")
	case builtin.Sum:
		s.allowed = numbers
		t.require(e.args[0], numbers, "the argument of sum")
		t.pour(over, s, false)
		t.sums = append(t.sums, [2]*slot{over, s})
	default:
		t.pour(over, s, false)
		t.link(atomLink, e.args[0], s)
	}
}
