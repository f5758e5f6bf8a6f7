package analysis

import (
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// applyShapes passes declared item types down to the parts of patterns, and along the
// built-ins that take a list apart.
func (t *typer) applyShapes() {
	var movers []*goal
	var visit func(goals []*goal)
	visit = func(goals []*goal) {
		for _, g := range goals {
			switch g.kind {
			case atomGoal:
				for i, arg := range g.args {
					if shape := g.pred.shape(i); strict(shape) {
						applyShape(arg, shape, g.level)
					}
				}
			case builtinGoal, equalGoal:
				movers = append(movers, g)
			case notGoal, findallGoal:
				visit(g.branches[0])
			}
		}
	}
	visit(t.clause.body)
	for moved := true; moved; {
		moved = false
		for i, g := range movers {
			if g != nil && moveShape(g) {
				movers[i], moved = nil, true
			}
		}
	}
	for _, head := range t.clause.heads {
		for i, arg := range head.args {
			if shape := head.pred.shape(i); strict(shape) {
				markShape(arg, shape, pinItem)
			}
		}
	}
}

// moveShape passes on the shape of the list that g reads, and reports whether it had one.
func moveShape(g *goal) bool {
	list, items, alike := g.args[0], []int(nil), []int{1}
	if g.kind == builtinGoal {
		list, items, alike = g.args[g.builtin.list], g.builtin.item, g.builtin.alike
	}
	if list.kind != variableTerm || list.variable.shape == nil || list.variable.shape.Item == nil {
		return false
	}
	for _, i := range items {
		applyShape(g.args[i], list.variable.shape.Item, g.level)
	}
	for _, i := range alike {
		applyShape(g.args[i], list.variable.shape, g.level)
	}
	return true
}

// markShape records on a term and its parts what is declared to stand there, and visits its variables.
func markShape(arg *term, shape *logic.Shape, visit func(*term)) {
	arg.shape = shape
	switch {
	case arg.kind == variableTerm && arg.variable.name != "_":
		visit(arg)
	case shape.Item != nil && (arg.kind == listTerm || arg.kind == openListTerm):
		for i, part := range arg.args {
			if arg.kind == openListTerm && i == len(arg.args)-1 {
				markShape(part, shape, visit)
			} else {
				markShape(part, shape.Item, visit)
			}
		}
	}
}

// applyShape is markShape in a body, where the variables that a goal binds are known to fit.
func applyShape(arg *term, shape *logic.Shape, level int) {
	markShape(arg, shape, func(part *term) {
		if binds(part, level) && strict(part.shape) {
			part.variable.shape = part.shape
		} else if binds(part, level) {
			pinItem(part)
		}
	})
}

// pinItem gives a variable that is an item of a list of scalars their type.
func pinItem(item *term) {
	if s := item.variable.slot; item.shape.Type != core.Term && !s.pinned {
		s.pin(item.shape.Type)
		s.because = origin{text: "a list<" + item.shape.String() + ">"}
	}
}

// checkShape refuses a term that cannot be what its place is declared to hold.
func (b *builder) checkShape(t *term) {
	shape, fits := t.shape, true
	switch {
	case shape == nil || shape.Name == "term" || t.kind >= operationTerm:
	case t.kind == variableTerm:
		if held := b.types.of(t.variable.slot); held != core.Term && held != shape.Type && (held != core.Symbol || shape.Name != "predref") {
			fail(core.TypeMismatch, t.pos, "use a value of the declared type", "%s is %s, but its place holds %s", t.variable.slot.origin, held, shape)
		}
	case shape.Item != nil:
		fits = t.kind == listTerm || t.kind == openListTerm
	case shape.Name == "compound":
		fits = t.kind == compoundTerm
	case shape.Name == "predref":
		fits = t.kind == compoundTerm || t.kind == literalTerm && t.literal.Type() == core.Symbol
	default:
		fits = t.kind == literalTerm
	}
	if !fits {
		fail(core.TypeMismatch, t.pos, "write a value of that type, or declare the column as term", "%.40s is no %s", b.spell(t), shape)
	}
}
