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

const networkForm = "write nn(network, [Input], Label, [labels]) :: p(Input, Label), or leave out the labels for an embedding"

// network resolves nn/4 and nn/3.
func (r *resolver) network(s *syntax.Clause) {
	nn, atom := s.Heads[0].Annotation, s.Heads[0].Atom
	if len(nn.Args) != 3 && len(nn.Args) != 4 {
		fail(core.Unsupported, nn.Pos, networkForm, "nn/%d is not supported", len(nn.Args))
	}
	name, output := r.nameIn(nn.Args[0], "a network"), nn.Args[2]
	if nn.Args[1].Kind != syntax.List || len(nn.Args[1].Args) == 0 {
		fail(core.Syntax, nn.Args[1].Pos, networkForm, "expected the list of the network's inputs")
	}
	checkNetworkVariables(append(slices.Clone(nn.Args[1].Args), output), atom)
	inputs := each(nn.Args[1].Args, r.term)
	if len(nn.Args) == 3 {
		r.embedding(s, name)
	} else {
		r.classifier(s, name, inputs)
	}
	for _, head := range r.clause.heads {
		for i, arg := range head.args {
			if slices.ContainsFunc(inputs, func(input *term) bool { return input.variable == arg.variable }) {
				head.pred.columns[i].index, arg.variable.slot.index = true, true
			}
		}
	}
}

// nameIn returns the text of a name or a string.
func (r *resolver) nameIn(n *syntax.Node, what string) string {
	if n.Kind == syntax.Constant && n.Literal.Kind == syntax.Symbol {
		return r.program.Pool.Text(n.Literal.Bits)
	}
	if !n.IsName() {
		fail(core.Syntax, n.Pos, "write a name that starts with a lower-case letter", "expected the name of %s", what)
	}
	return n.Text
}

func checkNetworkVariables(vars []*syntax.Node, atom *syntax.Node) {
	inAtom := map[string]bool{}
	walk(atom.Args, func(n *syntax.Node) { inAtom[n.Text] = inAtom[n.Text] || n.Kind == syntax.Variable })
	for i, v := range vars {
		if v.Kind != syntax.Variable || v.Text == "_" {
			fail(core.Syntax, v.Pos, networkForm, "a network's inputs and its output must be named variables")
		}
		if i < len(vars)-1 && v.Text == vars[len(vars)-1].Text {
			fail(core.Syntax, v.Pos, networkForm, "%s is both an input and the output", v.Text)
		}
		if !inAtom[v.Text] {
			fail(core.Unsafe, v.Pos, networkForm, "%s does not appear in %s", v.Text, signatureOf(atom))
		}
	}
}

func (r *resolver) classifier(s *syntax.Clause, name string, inputs []*term) {
	output, list := s.Heads[0].Annotation.Args[2], s.Heads[0].Annotation.Args[3]
	if list.Kind != syntax.List || len(list.Args) == 0 {
		fail(core.Syntax, list.Pos, networkForm, "expected the list of the network's labels")
	}
	labels := each(list.Args, r.term)
	for _, label := range labels {
		if !label.ground {
			fail(core.Syntax, label.pos, "write a number, a symbol or a term with no variable", "a label must be a constant")
		}
		r.scope.terms[output.Text] = label
		r.head(s.Heads[0].Atom, false)
	}
	walk(s.Body, func(n *syntax.Node) {
		if n.Kind == syntax.Variable && n.Text == output.Text {
			fail(core.Unsupported, n.Pos, "test the label in a rule that uses this predicate", "the body of a network's declaration cannot use its output")
		}
	})
	r.body(s.Body)
	r.finish(func(b *builder) {
		choice := &logic.Choice{Network: &logic.NetworkCall{Name: name, Inputs: b.varsOf(inputs)}, Pos: s.Pos}
		seen := map[core.Value]bool{}
		for i, label := range labels {
			value := b.constant(label, core.Term)
			if seen[value] {
				fail(core.Probability, label.pos, "give each of the network's outputs a label of its own", "label %.40s is listed twice", b.spell(label))
			}
			seen[value], choice.Network.Labels = true, append(choice.Network.Labels, value)
			choice.Heads = append(choice.Heads, logic.Alternative{Atom: b.head(b.clause.heads[i])})
		}
		b.goals(b.clause.body)
		choice.Body, choice.Vars = b.done(b.clause.heads)
		b.checkNetworkShape(choice)
		b.program.Choices = append(b.program.Choices, choice)
	})
}

// checkNetworkShape refuses two declarations that disagree about one network's shape.
func (b *builder) checkNetworkShape(choice *logic.Choice) {
	for _, other := range b.program.Choices {
		switch net := other.Network; {
		case net == nil || net.Name != choice.Network.Name:
		case len(net.Labels) != len(choice.Network.Labels):
			fail(core.TypeMismatch, choice.Pos, "give both the same number of labels, or use two networks",
				"network %s has %d labels here, but %d at %s", net.Name, len(choice.Network.Labels), len(net.Labels), other.Pos.Place())
		case len(net.Inputs) != len(choice.Network.Inputs):
			fail(core.TypeMismatch, choice.Pos, "give both the same number of inputs, or use two networks",
				"network %s has %d inputs here, but %d at %s", net.Name, len(choice.Network.Inputs), len(net.Inputs), other.Pos.Place())
		}
	}
}

// embedding makes nn(table, [X], E) :: p(X, E) the rule p(X, table(X)). The term stands for
// the vector, which is looked up when it reaches a network.
func (r *resolver) embedding(s *syntax.Clause, name string) {
	nn := s.Heads[0].Annotation
	if len(s.Body) > 0 || len(nn.Args[1].Args) > 1 {
		fail(core.Unsupported, s.Pos, networkForm, "an embedding takes one input and no body")
	}
	r.scope.terms[nn.Args[2].Text] = r.term(&syntax.Node{Kind: syntax.Compound, Text: name, Args: nn.Args[1].Args, Pos: nn.Pos})
	r.head(s.Heads[0].Atom, false)
	r.body(nil)
	r.finish(func(b *builder) {
		b.addRule()
		b.program.Embeddings = append(b.program.Embeddings, &logic.Embedding{Name: name})
	})
}
