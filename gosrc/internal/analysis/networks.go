package analysis

import (
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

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

// nameIn returns the text of a name or a string. It is never empty, since later stages take that for none.
func (r *resolver) nameIn(n *syntax.Node, what string) (name string) {
	if n.Kind == syntax.Constant && n.Literal.Kind == syntax.Symbol {
		name = r.program.Pool.Text(n.Literal.Bits)
	} else if n.IsName() {
		name = n.Text
	}
	if name == "" {
		fail(core.Syntax, n.Pos, "write a name that starts with a lower-case letter", "expected the name of %s", what)
	}
	return name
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

// findNetworks reports whether the program has an nn declaration.
func (c *checker) findNetworks() bool {
	declares := func(s *syntax.Clause) bool {
		return len(s.Heads) == 1 && s.Heads[0].Annotation != nil && s.Heads[0].Annotation.Text == "nn"
	}
	return slices.ContainsFunc(c.modules, func(m *module) bool { return slices.ContainsFunc(m.Clauses, declares) }) ||
		len(c.program.Embeddings) > 0 || slices.ContainsFunc(c.program.Choices, func(choice *logic.Choice) bool { return choice.Network != nil })
}
