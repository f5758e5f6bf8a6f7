package circuit

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/circuit/search"
	"pyxlog/gosrc/internal/proof"
)

// maxShared is the size up to which equal nodes are merged. Small circuits are evaluated many times,
// in training. In large ones the look-ups miss the processor's cache, and save less than they cost.
const maxShared = 1 << 15

// assembler makes the nodes of a proof's claims, each after its children.
type assembler struct {
	Circuit
	account *flat.Account
	proof   *proof.Proof
	height  []int32    // by inner node
	one     Node       // the empty product
	index   flat.Index // of inner nodes
	smoother

	factors  []Node
	branches []keptBranch
	terms    []Node
}

// keptBranch is a branch of the claim in hand.
type keptBranch struct {
	keep    *proof.Op
	factors proof.Span
	scope   proof.Span // of branchRuns
}

// assemble returns the smooth, levelized circuit of a solved search, and its proof.
func assemble(account *flat.Account, s *search.Search) (*Circuit, *proof.Proof) {
	p, covers := s.Proof()
	a := &assembler{account: account, proof: p}
	a.Slots = int(s.Slots(int32(len(s.Choices)-1))) + 2*len(s.Asked)
	a.Starts = flat.Append(account, a.Starts, 0)
	a.one = a.add(true)
	a.startSmoothing(s.Graph)
	for i := range p.Claims {
		if p.Claims[i].Node != proof.Refuted {
			account.Run.Poll()
			a.claim(i, covers[i])
		}
	}
	if a.Root = p.Claims[len(p.Claims)-1].Node; a.Root == proof.Refuted {
		a.Root = a.add(false)
	}
	a.index.Free(account)
	return a.levelize(), p
}

func (a *assembler) add(product bool, children ...Node) Node {
	height := int32(0)
	for _, child := range children {
		if i := int(child) - a.Slots; i >= 0 {
			height = max(height, a.height[i]+1)
		}
	}
	a.Product, a.height = flat.Append(a.account, a.Product, product), flat.Append(a.account, a.height, height)
	a.Children = flat.Append(a.account, a.Children, children...)
	a.Starts = flat.Append(a.account, a.Starts, int32(len(a.Children)))
	return Node(a.Nodes() - 1)
}

// combine is add, but makes no node for a single child, nor while the circuit is small, one that it has.
func (a *assembler) combine(product bool, children []Node) Node {
	switch len(children) {
	case 0:
		return a.one
	case 1:
		return children[0]
	}
	fresh := int32(len(a.Product))
	if fresh > maxShared {
		return a.add(product, children...)
	}
	i := a.index.Intern(a.account, flat.Hash(children), fresh, func(i int32) bool {
		return a.Product[i] == product && slices.Equal(a.Children[a.Starts[i]:a.Starts[i+1]], children)
	})
	if i == fresh {
		a.add(product, children...)
	}
	return Node(a.Slots) + Node(i)
}

// claim makes the sum of a claim's branches, each smoothed over the choices of the others and of cover.
func (a *assembler) claim(i int, cover proof.Span) {
	a.readBranches(a.proof.Claims[i])
	scope := a.unite(i, cover)
	a.terms = a.terms[:0]
	for _, b := range a.branches {
		a.account.Run.Poll()
		start := len(a.factors)
		a.factors = flat.Append(a.account, a.factors, a.factors[b.factors.Start:b.factors.End]...)
		if gap := a.gap(scope, a.branchRuns[b.scope.Start:b.scope.End]); gap != a.one {
			a.factors = flat.Append(a.account, a.factors, gap)
		}
		node := a.combine(true, a.factors[start:])
		a.factors = a.factors[:start]
		*b.keep, a.terms = proof.NewOp(proof.Keep, node), append(a.terms, node)
	}
	a.proof.Claims[i].Node = a.combine(false, a.terms)
}

func (a *assembler) readBranches(claim proof.Claim) {
	a.factors, a.branches, a.branchRuns = a.factors[:0], a.branches[:0], a.branchRuns[:0]
	factors, runs := 0, 0 // of the branches kept so far
	ops := a.proof.Ops[claim.Ops.Start:claim.Ops.End]
	for i, op := range ops {
		switch arg := op.Arg(); op.Kind() {
		case proof.Case, proof.Else:
			a.factors, a.branchRuns = a.factors[:factors], a.branchRuns[:runs]
		case proof.Mark:
			if int(arg) < a.Slots {
				a.factors = flat.Append(a.account, a.factors, Node(arg))
			}
			if int(arg) < len(a.rank) {
				a.branchRuns = flat.Append(a.account, a.branchRuns, proof.Span{Start: a.rank[arg], End: a.rank[arg] + 1})
			}
		case proof.Part:
			if node := a.proof.Claims[arg].Node; node != a.one {
				a.factors, a.branchRuns = flat.Append(a.account, a.factors, node), flat.Append(a.account, a.branchRuns, a.scope(int(arg))...)
			}
		case proof.Keep:
			a.branchRuns = a.branchRuns[:runs+len(merge(a.branchRuns[runs:]))]
			a.branches = append(a.branches, keptBranch{&ops[i], span(factors, len(a.factors)), span(runs, len(a.branchRuns))})
			factors, runs = len(a.factors), len(a.branchRuns)
		default: // the other kinds only derive literals
		}
	}
	a.branchRuns = a.branchRuns[:runs]
}

func span(start, end int) proof.Span { return proof.Span{Start: int32(start), End: int32(end)} }

// levelize sorts the nodes by height, and renumbers them in the proof too.
func (a *assembler) levelize() *Circuit {
	a.account.Charge(a.Bytes() + 12*int64(len(a.Product)))
	levels := slices.Max(a.height) + 1
	byHeight := flat.Collect(int(levels), func(add func(int32, int32)) {
		for i, height := range a.height {
			add(height, int32(i))
		}
	})
	c := &Circuit{
		Slots: a.Slots, Product: make([]bool, 0, len(a.Product)), Starts: make([]int32, 1, len(a.Starts)),
		Children: make([]Node, 0, len(a.Children)), Levels: make([]int32, 1, levels+1),
	}
	moved := make([]Node, a.Nodes())
	for slot := range a.Slots {
		moved[slot] = Node(slot)
	}
	for level := range levels {
		for _, i := range byHeight.Of(level) {
			a.account.Run.Poll()
			moved[a.Slots+int(i)] = Node(c.Nodes())
			for _, child := range a.Children[a.Starts[i]:a.Starts[i+1]] {
				c.Children = append(c.Children, moved[child])
			}
			c.Product, c.Starts = append(c.Product, a.Product[i]), append(c.Starts, int32(len(c.Children)))
		}
		c.Levels = append(c.Levels, int32(len(c.Product)))
	}
	c.Root = moved[a.Root]
	for i, claim := range a.proof.Claims {
		if a.account.Run.Poll(); claim.Node == proof.Refuted {
			continue
		}
		a.proof.Claims[i].Node = moved[claim.Node]
		ops := a.proof.Ops[claim.Ops.Start:claim.Ops.End]
		for k, op := range ops {
			if op.Kind() == proof.Keep {
				ops[k] = proof.NewOp(proof.Keep, moved[op.Arg()])
			}
		}
	}
	return c
}
