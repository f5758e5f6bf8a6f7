package analysis

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// losses names what train(head, loss) may minimise.
var losses = []string{"binary_cross_entropy"}

func spanOf(s *syntax.Clause) logic.Span { return logic.Span{Start: s.Pos, End: s.End} }

func (r *resolver) trainable(s *syntax.Clause) {
	const form = "write trainable_rule(name, weight=0.0) :: head :- body."
	n := s.Heads[0].Annotation
	if len(n.Args) == 0 || len(n.Args) > 2 {
		fail(core.Syntax, n.Pos, form, "trainable_rule takes a name and a weight")
	}
	trainable := &logic.Trainable{ID: r.nameIn(n.Args[0], "the rule"), Span: spanOf(s), RuleSpan: logic.Span{Start: s.Heads[0].Atom.Pos, End: s.End}}
	if len(n.Args) == 2 {
		weight := n.Args[1]
		if weight.IsOperator("=") && weight.Args[0].Is("weight", 0) {
			weight = weight.Args[1]
		}
		if weight.Kind != syntax.Constant || !weight.Literal.Numeric() {
			fail(core.Syntax, weight.Pos, form, "expected weight= and a number")
		}
		trainable.Weight = weight.Literal.Bits.Float(weight.Literal.Type())
	}
	r.rule(s)
	r.finish(func(b *builder) {
		if slices.ContainsFunc(b.program.Trainables, func(other *logic.Trainable) bool { return other.ID == trainable.ID }) {
			fail(core.Syntax, n.Args[0].Pos, "give each a name of its own", "two trainable rules are named %s", trainable.ID)
		}
		trainable.Rule = b.rule()
		b.program.Trainables = append(b.program.Trainables, trainable)
	})
}

// objective resolves train(head, loss). The head is a name, name/arity or an atom.
func (r *resolver) objective(s *syntax.Clause) {
	head, loss := s.Heads[0].Atom.Args[0], s.Heads[0].Atom.Args[1]
	if len(s.Body) > 0 {
		fail(core.Syntax, s.Body[0].Pos, "write train(head, loss).", "train takes no body")
	}
	sig := signatureOf(head)
	if head.IsOperator("/") && head.Args[1].Kind == syntax.Constant {
		sig = signature{head.Args[0].Text, int(head.Args[1].Literal.Bits)}
	}
	if named := r.program.Named(head.Text); head.IsName() && len(named) > 1 {
		fail(core.UnknownPredicate, head.Pos, "add the arity, as in "+r.program.Preds[named[0]].String(), "several predicates are named %s", head.Text)
	} else if head.IsName() && len(named) == 1 {
		sig.arity = len(r.program.Preds[named[0]].Types)
	}
	p := r.known(r.module, sig)
	if p == nil {
		r.unknownPredicate(r.module, sig, head.Pos)
	}
	r.program.Objectives = append(r.program.Objectives, &logic.Objective{Pred: p.id, Loss: loss.Text, Span: spanOf(s)})
}

// template resolves learnable(W) :: rule, whose body names slots and no predicates.
func (r *resolver) template(s *syntax.Clause) {
	const form = "write it as in learnable(W) :: head(X, Y) :- left(X, Z), right(Z, Y)."
	n := s.Heads[0].Annotation
	if len(n.Args) != 1 || len(s.Body) == 0 {
		fail(core.Syntax, n.Pos, form, "learnable takes one name, and a rule with a body")
	}
	template := &logic.Template{Name: n.Args[0].Text, Span: spanOf(s)}
	if n.Args[0].Kind != syntax.Variable {
		template.Name = r.nameIn(n.Args[0], "the template")
	}
	for _, atom := range append([]*syntax.Node{s.Heads[0].Atom}, s.Body...) {
		if atom.Kind != syntax.Compound || slices.ContainsFunc(atom.Args, func(arg *syntax.Node) bool { return arg.Kind != syntax.Variable }) {
			fail(core.Syntax, atom.Pos, form, "a learnable rule holds only atoms over variables")
		}
	}
	head := r.head(s.Heads[0].Atom, false)
	var slots [][]*term
	for _, atom := range s.Body {
		slots = append(slots, each(atom.Args, r.term))
	}
	r.finish(func(b *builder) {
		if slices.ContainsFunc(b.program.Templates, func(other *logic.Template) bool { return other.Name == template.Name }) {
			fail(core.Syntax, n.Args[0].Pos, "give each a name of its own", "two learnable rules are named %s", template.Name)
		}
		template.Head = b.head(head)
		for i, atom := range s.Body {
			template.Slots = append(template.Slots, logic.Slot{Name: atom.Text, Args: b.varsOf(slots[i]), Pos: atom.Pos})
		}
		template.Vars = b.vars
		b.program.Templates = append(b.program.Templates, template)
	})
}
