package analysis

import (
	"slices"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

func (r *resolver) goals(nodes []*syntax.Node) {
	for _, n := range nodes {
		r.goal(n)
	}
}

// goal adds the conditions that n stands for.
func (r *resolver) goal(n *syntax.Node) {
	r.enter(n.Pos)
	defer r.leave()
	switch {
	case n.Kind == syntax.Compound:
		r.call(n)
	case n.Kind == syntax.Constant && n.Literal.Kind == syntax.Bool:
		r.truth(n.Literal.Bits != 0, n.Pos)
	case n.Kind == syntax.Variable:
		fail(core.Unsupported, n.Pos, "name the predicate in the source", "a variable cannot be called as a goal")
	case n.Kind != syntax.Operator:
		fail(core.Syntax, n.Pos, "write an atom or a comparison", "a value is no condition")
	case n.Text == ",":
		r.goals(n.Args)
	case n.Text == ";":
		r.disjunction(n)
	case n.Text == "not", n.Text == "know", n.Text == "possible":
		r.prefixed(n)
	case n.Text == "=..":
		r.callBuiltin(r.builtin(signatureOf(n)), n)
	case n.Text == "is" && r.program.ProbLog && n.Args[1].Kind == syntax.Variable: // it must be a number, or compute one
		one := literal(syntax.Literal{Kind: syntax.Integer, Bits: 1}, n.Pos)
		r.equate(r.value(n.Args[0]), operation(builtin.OpMul, n.Text, n.Pos, r.expression(n.Args[1]), one), false, n.Pos)
	case n.Text == "is":
		r.equate(r.value(n.Args[0]), r.expression(n.Args[1]), false, n.Pos)
	case r.program.ProbLog:
		r.prologComparison(n)
	case n.Text == "=", n.Text == "==":
		r.equate(r.value(n.Args[0]), r.value(n.Args[1]), false, n.Pos)
	default:
		r.comparison(n)
	}
}

func (r *resolver) test(condition *term) {
	r.add(&goal{kind: testGoal, args: []*term{condition}, pos: condition.pos})
}

func (r *resolver) truth(holds bool, pos core.Pos) {
	if !holds {
		r.test(literal(syntax.Literal{Kind: syntax.Bool}, pos))
	}
}

func (r *resolver) comparison(n *syntax.Node) {
	if op, ok := r.operationOf(n); !ok || !compares(op) && op != builtin.OpIf {
		fail(core.Syntax, n.Pos, "compare it with something, or name its value with `is`", "a value is no condition")
	}
	r.test(r.expression(n))
}

var standardOrder = map[string]builtin.Op{
	"==": builtin.OpSame, `\==`: builtin.OpSame, "@<": builtin.OpLt, "@=<": builtin.OpLe, "@>": builtin.OpGt, "@>=": builtin.OpGe,
}

func (r *resolver) prologComparison(n *syntax.Node) {
	unify := func() { r.equate(r.term(n.Args[0]), r.term(n.Args[1]), true, n.Pos) }
	switch op, ordered := standardOrder[n.Text]; {
	case n.Text == "=":
		unify()
	case n.Text == `\=`:
		r.negate(n.Args, n.Pos, unify)
	case n.Text == `\==`:
		r.test(operation(builtin.OpNot, n.Text, n.Pos, operation(op, n.Text, n.Pos, each(n.Args, r.term)...)))
	case ordered:
		r.test(operation(op, n.Text, n.Pos, each(n.Args, r.term)...))
	case n.Text == "->", n.Text == "*->":
		fail(core.Unsupported, n.Pos, `write (Condition, Then ; \+ Condition, Else)`, "if-then-else commits to a first answer, which has no meaning here")
	default:
		r.comparison(n)
	}
}

// equate adds a = b. Structures of one form are equated part by part, so either side may bind.
func (r *resolver) equate(a, b *term, exact bool, pos core.Pos) {
	if b.kind == variableTerm && a.kind != variableTerm {
		a, b = b, a
	}
	switch {
	case a.kind == variableTerm || !a.structured() && !b.structured():
		r.add(&goal{kind: equalGoal, args: []*term{a, b}, exact: exact, pos: pos})
	case a.kind == b.kind && a.name == b.name && len(a.args) == len(b.args) && (!a.ground || !b.ground):
		for i := range a.args {
			r.equate(a.args[i], b.args[i], true, pos)
		}
	default:
		both := r.fresh("", pos)
		r.equate(both, a, true, pos)
		r.equate(both, b, true, pos)
	}
}

// negate adds "not" of what build adds.
func (r *resolver) negate(nodes []*syntax.Node, pos core.Pos, build func()) {
	r.add(&goal{kind: notGoal, branches: [][]*goal{r.nested(nodes, build)}, pos: pos})
}

// prefixed reduces a chain of not, know and possible to the modality nearest the atom.
func (r *resolver) prefixed(n *syntax.Node) {
	modal, outside, inside, atom := logic.Plain, false, false, n
	for ; isNegation(atom) || atom.IsOperator("know") || atom.IsOperator("possible"); atom = atom.Args[0] {
		if atom.Text == "not" {
			inside = !inside
			continue
		}
		modal, outside, inside = logic.Know, outside != inside, false
		if atom.Text == "possible" {
			modal = logic.Possible
		}
	}
	if modal == logic.Plain {
		for isNegation(n.Args[0]) && isNegation(n.Args[0].Args[0]) { // three negations are one
			n = n.Args[0].Args[0]
		}
		r.negate(n.Args, n.Pos, func() { r.goal(n.Args[0]) })
		return
	}
	if inside { // "know not a" is "not possible a", and the other way round
		modal, outside = logic.Know+logic.Possible-modal, !outside
	}
	build := func() {
		g := r.atom(atom)
		g.modal = modal
		r.add(g)
	}
	if outside {
		r.negate(n.Args, n.Pos, build)
	} else {
		build()
	}
}

// atom resolves an atom of one of the program's own predicates.
func (r *resolver) atom(n *syntax.Node) *goal {
	if n.Kind != syntax.Compound {
		fail(core.Syntax, n.Pos, "put the condition in a rule, and name its head here", "expected an atom, such as edge(X, Y)")
	}
	p := r.lookUp(r.module, signatureOf(n), n.Pos)
	if p == nil && r.builtin(signatureOf(n)) != nil {
		fail(core.Unsupported, n.Pos, "put it in a rule, and name that rule's head here", "the built-in %s cannot stand here", signatureOf(n))
	}
	if p == nil {
		r.unknownPredicate(r.module, signatureOf(n), n.Pos)
	}
	return &goal{kind: atomGoal, pred: p, args: each(n.Args, r.term), pos: n.Pos}
}

// call resolves name(...): the program's own predicate if there is one, and else a built-in.
func (r *resolver) call(n *syntax.Node) {
	sig := signatureOf(n)
	if r.lookUp(r.module, sig, n.Pos) != nil {
		r.add(r.atom(n))
	} else if spec := r.builtin(sig); spec != nil {
		r.callBuiltin(spec, n)
	} else if !r.meta(n) {
		r.unknownPredicate(r.module, sig, n.Pos)
	}
}

func (r *resolver) callBuiltin(spec *builtinSpec, n *syntax.Node) {
	r.add(&goal{kind: builtinGoal, builtin: spec.fitted(n), args: each(n.Args, r.term), pos: n.Pos})
}

func (r *resolver) disjunction(n *syntax.Node) {
	g := &goal{kind: orGoal, pos: n.Pos}
	for _, branch := range n.Args {
		g.branches = append(g.branches, r.conjunction(func() { r.goal(branch) }))
	}
	r.add(g)
}

// keepSolutionsApart makes a disjunction give one solution for each binding of its own
// variables, where a choice or a findall counts them. Each branch gets a witness: the
// list of those variables, with a blank for any that the branch leaves unbound.
func (r *resolver) keepSolutionsApart(body []*goal) {
	for _, g := range body {
		if g.kind != orGoal {
			continue
		}
		r.run.Poll()
		for _, branch := range g.branches {
			r.keepSolutionsApart(branch)
		}
		own := variablesOf([]*goal{g}, func(v *variable, uses int) bool { return v.level == g.level && uses >= v.uses })
		if len(own) == 0 {
			continue
		}
		witness := r.fresh("", g.pos)
		witness.variable.level, witness.variable.uses = g.level, len(g.branches)
		for i, branch := range g.branches {
			bound := outputsOf(branch)
			items := make([]*term, len(own))
			for j, v := range own {
				if items[j] = r.symbol("", g.pos); slices.Contains(bound, v) {
					items[j] = use(v, g.pos)
					v.uses++
				}
			}
			list := node(&term{kind: listTerm, args: items, pos: g.pos})
			g.branches[i] = append(branch, &goal{kind: equalGoal, args: []*term{witness, list}, exact: true, level: g.level, pos: g.pos})
		}
		g.args = []*term{witness}
		witness.variable.uses += 2 // once in g.args, and once more so that it counts as shared
	}
}

// outputsOf returns the variables that a conjunction's solutions show.
func outputsOf(body []*goal) (vars []*variable) {
	for _, g := range body {
		if g.kind == orGoal {
			vars = append(vars, g.shared()...)
		} else {
			g.eachVariable(func(v *variable) {
				if v.level <= g.level {
					vars = append(vars, v)
				}
			})
		}
	}
	return vars
}

// shared returns the variables that a goal's branches have in common with the rest of the clause.
func (g *goal) shared() []*variable {
	if g.kind == orGoal {
		return variablesOf([]*goal{g}, func(v *variable, uses int) bool { return v.level < g.level || v.level == g.level && uses < v.uses })
	}
	inner := &goal{branches: g.branches}
	if g.kind == findallGoal {
		inner.args = g.args[:1]
	}
	return variablesOf([]*goal{inner}, func(v *variable, _ int) bool { return v.level <= g.level })
}
