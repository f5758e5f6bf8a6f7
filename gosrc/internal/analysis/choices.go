package analysis

import (
	"slices"
	"strings"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// sumTolerance is how far past 1 a choice's probabilities may add up, for rounding.
const sumTolerance = 1e-6

func (r *resolver) choice(s *syntax.Clause) {
	learnable := make([]bool, len(s.Heads))
	for i, head := range s.Heads {
		n := head.Annotation
		if n == nil {
			fail(core.Probability, head.Atom.Pos, "write it as in 0.3::a; 0.7::b", "each head of a choice needs a probability")
		}
		if learnable[i] = n.Is("t", 1); learnable[i] {
			n = n.Args[0]
		}
		var probability *term
		if !learnable[i] || n.Kind != syntax.Variable || n.Text != "_" {
			probability = r.probability(n)
		}
		r.clause.values = append(r.clause.values, probability)
		for _, arg := range r.head(head.Atom, len(s.Body) > 0).args {
			if arg.kind == aggregateTerm {
				fail(core.Unsupported, arg.pos, "compute it in a rule of its own", "an aggregate cannot stand in the head of a choice")
			}
		}
	}
	r.body(s.Body)
	r.keepSolutionsApart(r.clause.body)
	r.finish(func(b *builder) { b.addChoice(learnable, s) })
}

func (r *resolver) probability(n *syntax.Node) *term {
	if n.Text == "?" || n.Text == "t" && len(n.Args) > 1 {
		fail(core.Unsupported, n.Pos, "write a probability, or t(0.5) for one to learn", "this kind of annotation is not supported")
	}
	t := r.expression(n)
	if t.structured() || t.kind == literalTerm && !t.literal.Numeric() {
		fail(core.Probability, n.Pos, "write a number from 0 to 1, or an expression over the body's variables", "%.40s is no probability", r.spell(t))
	}
	return inReals(t)
}

func (b *builder) addChoice(learnable []bool, s *syntax.Clause) {
	choice := &logic.Choice{Pos: b.clause.pos}
	sum := 0.0
	for i, head := range b.clause.heads {
		alternative := logic.Alternative{Atom: b.head(head), Learnable: learnable[i]}
		if learnable[i] {
			alternative.Text = b.spellAtom(head, alternative.Atom) + bodyText(s)
		}
		if t := b.clause.values[i]; t != nil {
			alternative.Probability = b.probability(t, learnable[i])
			if alternative.Probability.Op == builtin.OpConst {
				sum += alternative.Probability.Value.Float(core.F64)
			}
		}
		choice.Heads = append(choice.Heads, alternative)
	}
	if choice.Learns() && slices.ContainsFunc(choice.Heads, func(head logic.Alternative) bool {
		return head.Probability != nil && head.Probability.Op != builtin.OpConst
	}) {
		fail(core.Probability, choice.Pos, "give its other heads constant probabilities, or learn them too",
			"a choice with a probability to learn cannot have one that depends on its body")
	}
	if sum > 1+sumTolerance {
		fail(core.Probability, choice.Pos, "make them add up to at most 1", "the probabilities of this choice add up to %.10g", sum)
	}
	b.goals(b.clause.body)
	choice.Body, choice.Vars = b.done(b.clause.heads)
	if only := choice.Heads[0]; len(choice.Heads) == 1 && len(choice.Vars) == 0 && len(choice.Body) == 0 && !only.Learnable {
		addChance(b.program.Preds[only.Atom.Pred], valuesOf(only.Atom), sum)
		return
	}
	b.program.Choices = append(b.program.Choices, choice)
}

// bodyText returns " :- " and a clause's body as it was written, on one line, or nothing if it has none.
func bodyText(s *syntax.Clause) string {
	last := s.Heads[len(s.Heads)-1].Atom.Pos
	if len(s.Body) == 0 || s.End <= last.Offset {
		return ""
	}
	text := strings.TrimSuffix(logic.Span{Start: last, End: s.End}.Text(), ".")
	for _, neck := range []string{":-", "<-"} {
		if _, body, found := strings.Cut(text, neck); found {
			return " :- " + strings.Join(strings.Fields(body), " ")
		}
	}
	return ""
}

// probability lowers t, to a constant if it has no variables.
func (b *builder) probability(t *term, learnable bool) *builtin.Expr {
	e := b.expr(t, core.F64)
	if len(e.Vars(nil)) > 0 {
		if learnable {
			fail(core.Probability, t.pos, "write t(0.5), or t(_)", "a probability to learn must start from a constant")
		}
		return e
	}
	v, ok := builtin.Compile(e, b.program.Pool)(nil)
	if !ok {
		fail(core.Probability, t.pos, "write a number from 0 to 1", "this probability has no value")
	}
	if p := v.Float(core.F64); !(p >= 0 && p <= 1) {
		fail(core.Probability, t.pos, "write a number from 0 to 1", "probability %s is outside [0, 1]", b.program.Pool.Format(core.F64, v))
	}
	return builtin.Constant(core.F64, v)
}
