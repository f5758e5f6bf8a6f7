package analysis

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// isDirective reports whether a clause is query, evidence or train. They are ordinary
// predicates if they are declared, or if their arguments are of another form.
func (c *checker) isDirective(m *module, clause *syntax.Clause) bool {
	if len(clause.Heads) != 1 || clause.Heads[0].Annotation != nil {
		return false
	}
	n := clause.Heads[0].Atom
	if p := c.known(m, signatureOf(n)); p != nil && p.Declared || len(n.Args) == 0 {
		return false
	}
	subject := n.Args[0]
	if subject.Kind != syntax.Compound && subject.Kind != syntax.Operator && !c.program.ProbLog {
		return false
	}
	switch signatureOf(n) {
	case signature{"query", 1}, signature{"evidence", 1}:
		return true
	case signature{"evidence", 2}:
		return n.Args[1].Kind == syntax.Constant && n.Args[1].Literal.Kind == syntax.Bool || len(subject.Args) > 0 || c.program.ProbLog
	case signature{"train", 2}:
		return n.Args[1].IsName() && slices.Contains(losses, n.Args[1].Text)
	}
	return false
}

func (c *checker) statement(m *module, s *syntax.Clause) {
	r := c.resolver(m, s.Pos)
	if c.isDirective(m, s) {
		if m == c.entry() || c.program.ProbLog || s.Heads[0].Atom.Text != "query" {
			r.directive(s)
		}
		return
	}
	for _, head := range s.Heads {
		r.introduce(head.Atom)
		if head.Annotation != nil {
			r.introduce(head.Annotation)
		}
	}
	r.introduce(s.Body...)
	switch {
	case len(s.Heads) == 0:
		r.body(s.Body)
		r.finish((*builder).addConstraint)
	case len(s.Heads) == 1 && s.Heads[0].Annotation == nil:
		r.rule(s)
		r.finish((*builder).addRule)
	case len(s.Heads) == 1 && s.Heads[0].Annotation.Text == "nn":
		r.network(s)
	case len(s.Heads) == 1 && s.Heads[0].Annotation.Text == "trainable_rule":
		r.trainable(s)
	case len(s.Heads) == 1 && s.Heads[0].Annotation.Text == "learnable":
		r.template(s)
	default:
		r.choice(s)
	}
	r.warnOfSingletons()
}

// body resolves a statement's body. It comes after the heads, since it needs every use counted.
func (r *resolver) body(nodes []*syntax.Node) {
	r.goals(nodes)
	r.settle(r.clause.body)
}

// settle does what needs the whole clause: it answers var(X) and its kin where nothing
// else mentions X, and keeps apart the solutions that a findall lists.
func (r *resolver) settle(body []*goal) {
	for _, g := range body {
		if g.kind == builtinGoal && g.builtin.unbound != nil {
			free := variablesOf([]*goal{g}, func(v *variable, uses int) bool { return uses == v.uses })
			if len(free) > 0 {
				holds := *g.builtin.unbound
				if g.args[0].kind != variableTerm {
					holds = g.builtin.Name == "nonvar"
				}
				g.kind, g.args = testGoal, []*term{literal(syntax.Literal{Kind: syntax.Bool, Bits: core.BoolValue(holds)}, g.pos)}
			}
		}
		for _, branch := range g.branches {
			r.settle(branch)
		}
		if g.kind == findallGoal {
			r.keepSolutionsApart(g.branches[0])
		}
	}
}

var aggregates = map[string]builtin.Aggregate{
	"count": builtin.Count, "sum": builtin.Sum, "min": builtin.Min, "max": builtin.Max, "logsumexp": builtin.LogSumExp,
}

func (r *resolver) rule(s *syntax.Clause) {
	r.head(s.Heads[0].Atom, len(s.Body) > 0)
	r.body(s.Body)
}

// head adds a head to the clause. With a body, count(X) and its kin in it are aggregates.
func (r *resolver) head(n *syntax.Node, hasBody bool) *goal {
	g := &goal{kind: atomGoal, pred: r.known(r.module, signatureOf(n)), pos: n.Pos}
	g.args = each(n.Args, func(arg *syntax.Node) *term {
		op, ok := aggregates[arg.Text]
		if !ok || !arg.Is(arg.Text, 1) || !hasBody || r.program.ProbLog {
			return r.term(arg)
		}
		over := r.expression(arg.Args[0])
		if op == builtin.Count && arg.Args[0].Text == "_" {
			over = literal(syntax.Literal{}, arg.Pos)
		}
		return node(&term{kind: aggregateTerm, aggregate: op, name: arg.Text, args: []*term{over}, pos: arg.Pos})
	})
	r.clause.heads = append(r.clause.heads, g)
	return g
}

func (r *resolver) directive(s *syntax.Clause) {
	n, program := s.Heads[0].Atom, r.program
	switch n.Text {
	case "train":
		r.objective(s)
		return
	case "query":
		emit := func(q logic.Query) { program.Marginals = append(program.Marginals, &q) }
		if program.ProbLog && isNegation(n.Args[0]) && len(s.Body) == 0 {
			r.denial(n.Args[0], emit)
		} else {
			r.query(n.Args[0], s.Body, emit)
		}
		return
	}
	atom, negated := n.Args[0], false
	for isNegation(atom) {
		atom, negated = atom.Args[0], !negated
	}
	observe := func(truth bool, body []*syntax.Node) {
		r.resolver(r.module, s.Pos).query(atom, body, func(q logic.Query) {
			program.Evidence = append(program.Evidence, &logic.Observation{Query: q, Truth: truth != negated})
		})
	}
	switch truth := n.Args[len(n.Args)-1]; {
	case len(n.Args) == 1:
		observe(true, s.Body)
	case truth.Kind == syntax.Constant && truth.Literal.Kind == syntax.Bool:
		observe(truth.Literal.Bits != 0, s.Body)
	case truth.Is("none", 0) && program.ProbLog: // it was not observed
	case truth.Kind == syntax.Variable && len(s.Body) > 0:
		for _, value := range []bool{true, false} {
			constant := &syntax.Node{Kind: syntax.Constant, Literal: syntax.Literal{Kind: syntax.Bool, Bits: core.BoolValue(value)}, Pos: truth.Pos}
			is := &syntax.Node{Kind: syntax.Operator, Text: "=", Args: []*syntax.Node{truth, constant}, Pos: truth.Pos}
			observe(value, append(slices.Clip(s.Body), is))
		}
	default:
		fail(core.TypeMismatch, truth.Pos, "write true or false", "evidence says whether an atom is true or false")
	}
}

// question resolves "?- atom". A built-in is asked by way of a hidden rule over its variables.
func (r *resolver) question(n *syntax.Node) {
	emit := func(q logic.Query) { r.program.Queries = append(r.program.Queries, &q) }
	if sig := signatureOf(n); r.lookUp(r.module, sig, n.Pos) != nil || r.builtin(sig) == nil {
		r.query(n, nil, emit)
		return
	}
	r.introduce(n)
	r.body([]*syntax.Node{n})
	text := r.spell(&term{kind: compoundTerm, name: n.Text, args: r.clause.body[len(r.clause.body)-1].args})
	columns := variablesOf(r.clause.body, func(v *variable, _ int) bool { return v.name != "_" && v.name != "" })
	r.finish(func(b *builder) {
		id := b.hidden(n.Text, n.Pos, columns)
		head := b.over(id, columns)
		emit(logic.Query{Text: text, Atom: head, Vars: slices.Clone(b.vars), Columns: head.Vars(nil)})
		b.goals(b.clause.body)
		b.define(head)
	})
}

// denial resolves ProbLog's "query(\+atom)" by way of a hidden rule, whose head is named as the query is written.
func (r *resolver) denial(n *syntax.Node, emit func(logic.Query)) {
	r.introduce(n)
	denied := r.atom(n.Args[0])
	if slices.ContainsFunc(denied.args, func(arg *term) bool { return !arg.ground }) {
		fail(core.Unsupported, n.Pos, "put the negation in a rule, and ask about that rule's head", "a negated query must be ground")
	}
	text := `\+` + strings.TrimSuffix(r.spell(&term{kind: compoundTerm, name: n.Args[0].Text, args: denied.args}), "()")
	r.body([]*syntax.Node{n})
	r.finish(func(b *builder) {
		head := b.over(b.program.AddPred(text, nil), nil)
		emit(logic.Query{Text: text, Atom: head})
		b.goals(b.clause.body)
		b.define(head)
	})
}

// query resolves an atom that is asked about, under the conditions in body.
func (r *resolver) query(n *syntax.Node, body []*syntax.Node, emit func(logic.Query)) {
	if n.Kind == syntax.Variable {
		fail(core.Unsupported, n.Pos, "write the atom itself, as in query(p(X)) :- q(X)", "the predicate to ask about must be named in the source")
	}
	r.introduce(n)
	r.introduce(body...)
	asked := r.atom(n)
	for _, arg := range asked.args {
		refuseArithmetic(arg)
	}
	if len(r.clause.body) > 0 {
		fail(core.Unsupported, n.Pos, "call it in a rule, and ask about that rule's head", "a query cannot call a function")
	}
	r.body(body)
	where := r.clause.body
	r.add(asked)
	r.finish(func(b *builder) { emit(b.query(asked, where)) })
}

func refuseArithmetic(t *term) {
	if t.kind == operationTerm || t.kind == ascribedTerm {
		fail(core.Unsupported, t.pos, "write the value itself, or compute it in a rule", "a query's arguments cannot be computed")
	}
	if !t.ground {
		for _, arg := range t.args {
			refuseArithmetic(arg)
		}
	}
}

// spell writes a term of a query, or one in a message, in the standard way.
func (c *checker) spell(t *term) string {
	args := make([]string, len(t.args))
	for i, arg := range t.args {
		args[i] = c.spell(arg)
	}
	switch last := len(args) - 1; t.kind {
	case variableTerm:
		return t.variable.name
	case literalTerm:
		return c.program.Pool.Format(t.literal.Type(), t.literal.Bits)
	case listTerm:
		return "[" + strings.Join(args, ", ") + "]"
	case openListTerm:
		return "[" + strings.Join(args[:last], ", ") + " | " + args[last] + "]"
	default:
		return string(core.AppendSymbol(nil, t.name)) + "(" + strings.Join(args, ", ") + ")"
	}
}
