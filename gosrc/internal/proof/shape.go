package proof

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/core"
)

// shape checks that the circuit is built as the claims say, and that it is
// decomposable and smooth. The scope of a claim is the subjects that are marked below
// it, as ascending runs of places in the proof's Order, no two of them adjacent.
type shape struct {
	run     *core.Run
	cnf     *CNF
	circuit *Circuit
	proof   *Proof

	place   []int32 // by subject
	runs    []Span
	charged int64
	scopes  []Span // of runs, by claim
	free    []Span // of runs, by inner node: zero if not yet known to be free
	scope   []Span // of the branch in hand
	factors []Node // of the branch in hand
	terms   []Node // of the claim in hand
	pending []Node
}

func checkShape(run *core.Run, f *Formula, cnf *CNF, c *Circuit, p *Proof) {
	s := &shape{
		run: run, cnf: cnf, circuit: c, proof: p,
		place: invert(p.Order, f.Subjects()), runs: make([]Span, 1, 64),
		scopes: make([]Span, len(p.Claims)), free: make([]Span, len(c.Product)),
	}
	defer func() { run.Release(s.charged) }()
	for i := range p.Claims {
		if i%pollEvery == 0 {
			run.Poll()
		}
		s.claim(i)
	}
	last := len(p.Claims) - 1
	root, scope := p.Claims[last], s.read(s.scopes[last])
	switch {
	case root.Label.Start != root.Label.End:
		refuse("the last claim assumes something")
	case root.Node == Refuted:
		if terms, ok := s.children(c.Root, false); !ok || len(terms) > 0 {
			refuse("the formula has no model, but the root is not the empty sum")
		}
	case root.Node != c.Root:
		refuse("the last claim is not about the root")
	case f.Subjects() > 0 && !slices.Equal(scope, []Span{{0, int32(f.Subjects())}}):
		refuse("the root leaves out a choice, or something asked or given")
	}
}

func invert(order []int32, subjects int) []int32 {
	place := slices.Repeat([]int32{-1}, subjects)
	for i, subject := range order {
		if subject < 0 || int(subject) >= subjects || place[subject] >= 0 {
			refuse("its order is no permutation")
		}
		place[subject] = int32(i)
	}
	if len(order) != subjects {
		refuse("its order leaves out a subject")
	}
	return place
}

// claim checks that a claim's node adds up its kept branches, which have one scope.
func (s *shape) claim(i int) {
	claim := s.proof.Claims[i]
	s.terms = s.terms[:0]
	for _, op := range s.proof.Ops[claim.Ops.Start:claim.Ops.End] {
		switch arg := op.Arg(); op.Kind() {
		case Case, Else:
			s.scope, s.factors = s.scope[:0], s.factors[:0]
		case Mark:
			s.scope = append(s.scope, s.runOf(arg))
			if arg < s.cnf.Slots {
				s.factors = append(s.factors, Node(arg))
			}
		case Part:
			s.scope = append(s.scope, s.read(s.scopes[arg])...)
			node := s.proof.Claims[arg].Node
			if factors, ok := s.children(node, true); !ok || len(factors) > 0 {
				s.factors = append(s.factors, node)
			}
		case Keep:
			s.keep(i, Node(arg))
		default: // the other kinds only derive literals
		}
	}
	switch len(s.terms) {
	case 0:
		if claim.Node == Refuted {
			return
		}
	case 1:
		if claim.Node == s.terms[0] {
			return
		}
	default:
		if terms, ok := s.children(claim.Node, false); ok && slices.Equal(terms, s.terms) {
			return
		}
	}
	refuse("node %d is not the sum of the branches of claim %d", claim.Node, i)
}

// keep checks that node is the product of the branch's factors and of free nodes.
func (s *shape) keep(claim int, node Node) {
	n := len(s.factors)
	switch children, isProduct := s.children(node, true); {
	case n == 1 && node == s.factors[0]:
	case n == 0:
		s.scope = append(s.scope, s.freeScope(node)...)
	case isProduct && len(children) >= n && slices.Equal(children[:n], s.factors):
		for _, child := range children[n:] {
			s.scope = append(s.scope, s.freeScope(child)...)
		}
	default:
		refuse("node %d is not the product of a branch of claim %d", node, claim)
	}
	scope := join(s.scope, node)
	if len(s.terms) == 0 {
		s.scopes[claim] = s.store(scope)
	} else if !slices.Equal(scope, s.read(s.scopes[claim])) {
		refuse("the sum of claim %d is not smooth", claim)
	}
	s.terms = append(s.terms, node)
}

// freeScope returns the scope of a node that must be free: a sum of all the outcomes
// of one choice, or a product of free nodes. Such a node is true in every world.
func (s *shape) freeScope(node Node) []Span {
	known := func(n Node) *Span {
		if int(n) < s.circuit.Slots {
			refuse("leaf %d is a factor that no step accounts for", n)
		}
		return &s.free[int(n)-s.circuit.Slots]
	}
	for s.pending = append(s.pending[:0], node); known(node).End == 0; {
		waiting := len(s.pending)
		top := s.pending[waiting-1]
		factors, _ := s.children(top, true)
		for _, factor := range factors {
			if known(factor).End == 0 {
				s.pending = append(s.pending, factor)
			}
		}
		if len(s.pending) > waiting {
			continue
		}
		if s.pending = s.pending[:waiting-1]; known(top).End != 0 {
			continue
		}
		var scope []Span
		if terms, isSum := s.children(top, false); isSum {
			scope = append(scope, s.wholeChoice(top, terms))
		}
		for _, factor := range factors {
			scope = append(scope, s.read(*known(factor))...)
		}
		*known(top) = s.store(join(scope, top))
	}
	return s.read(*known(node))
}

// wholeChoice returns the run of the choice whose outcomes the terms must be.
func (s *shape) wholeChoice(node Node, terms []Node) Span {
	whole := len(terms) > 0 && int32(terms[0]) < s.cnf.Outcomes
	if whole {
		siblings := s.cnf.Siblings[s.cnf.Marks[terms[0]].Var()]
		whole = len(terms) == max(2, int(siblings.End-siblings.Start))
	}
	for i, term := range terms {
		whole = whole && term == terms[0]+Node(i) && int32(term) < s.cnf.Outcomes && s.cnf.subject[term] == s.cnf.subject[terms[0]]
	}
	if !whole {
		refuse("node %d is neither claimed nor a sum over one choice", node)
	}
	return s.runOf(int32(terms[0]))
}

// join puts the runs of a product's factors in normal form, in place. They must be disjoint.
func join(runs []Span, product Node) []Span {
	slices.SortFunc(runs, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
	joined := runs[:min(1, len(runs))]
	for _, run := range runs[len(joined):] {
		switch last := &joined[len(joined)-1]; {
		case run.Start < last.End:
			refuse("product %d is not decomposable", product)
		case run.Start == last.End:
			last.End = run.End
		default:
			joined = append(joined, run)
		}
	}
	return joined
}

// children returns the children of a node if it is a product, or else if it is a sum, as asked.
func (s *shape) children(node Node, product bool) ([]Node, bool) {
	c := s.circuit
	i := int(node) - c.Slots
	if i < 0 || c.Product[i] != product {
		return nil, false
	}
	return c.Children[c.Starts[i]:c.Starts[i+1]], true
}

func (s *shape) runOf(mark int32) Span {
	place := s.place[s.cnf.subject[mark]]
	return Span{place, place + 1}
}

func (s *shape) read(scope Span) []Span { return s.runs[scope.Start:scope.End] }

// store keeps a scope, sharing the last one kept if they are the same. The result is never zero.
func (s *shape) store(scope []Span) Span {
	if last := len(s.runs) - len(scope); last < 1 || !slices.Equal(s.runs[last:], scope) {
		if need := len(s.runs) + len(scope); need > cap(s.runs) {
			if need > MaxArg {
				core.Throw(core.Errorf(core.ResourceExhausted, "the certificate is too large to check"))
			}
			s.run.Charge(16*int64(need) - s.charged)
			s.charged = 16 * int64(need)
			s.runs = append(make([]Span, 0, 2*need), s.runs...)
		}
		s.runs = append(s.runs, scope...)
	}
	return Span{int32(len(s.runs) - len(scope)), int32(len(s.runs))}
}
