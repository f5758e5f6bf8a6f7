package proof

import (
	"context"
	"testing"

	"github.com/stretchr/testify/require"

	"pyxlog/gosrc/internal/core"
)

// The formula of these tests has coins x and y, and is given that not both come up.
const (
	x, notX, y, notY, both, notBoth Lit = 0, 1, 2, 3, 4, 5

	allMakeBoth, bothNeedsX, bothNeedsY, givenUnit int32 = 0, 1, 2, 5
	givenMark                                      int32 = 4 // the outcomes' marks and leaves have their literals' numbers
)

func notBothCoins() *Formula {
	return &Formula{Choices: []Var{0, 1, 2}, Starts: []int32{0, 2}, Inputs: []Lit{x, y}, Given: []Lit{notBoth}}
}

// forger writes a circuit and a proof by hand, with a level for each node.
type forger struct {
	c Circuit
	p Proof
}

func (f *forger) node(product bool, children ...Node) Node {
	c := &f.c
	c.Product, c.Children = append(c.Product, product), append(c.Children, children...)
	c.Starts, c.Levels = append(c.Starts, int32(len(c.Children))), append(c.Levels, int32(len(c.Product)))
	c.Root = Node(c.Slots + len(c.Product) - 1)
	return c.Root
}

func (f *forger) sum(children ...Node) Node     { return f.node(false, children...) }
func (f *forger) product(children ...Node) Node { return f.node(true, children...) }

func (f *forger) claim(node Node, label []Item, ops ...Op) int32 {
	p := &f.p
	p.Claims = append(p.Claims, Claim{
		Label: Span{int32(len(p.Items)), int32(len(p.Items) + len(label))},
		Ops:   Span{int32(len(p.Ops)), int32(len(p.Ops) + len(ops))},
		Node:  node,
	})
	p.Items, p.Ops = append(p.Items, label...), append(p.Ops, ops...)
	return int32(len(p.Claims) - 1)
}

// root makes the last claim, which hands the given literal to a part as owed.
func (f *forger) root(part int32) {
	node := f.p.Claims[part].Node
	f.claim(node, nil, otherwise, NewOp(Clause, givenUnit), NewOp(Mark, givenMark), NewOp(Part, part), NewOp(Keep, node))
	f.c.Root = node
}

var (
	otherwise = NewOp(Else, int32(0))
	owesGiven = []Item{NewItem(notBoth, Owed)}
)

func leaf(l Lit) Node { return Node(l) }

// honestBranches makes the claim that x leaves y no choice, with some node for when x fails.
func (f *forger) honestBranches(label []Item, withoutX Node) int32 {
	withX := f.product(leaf(x), leaf(notY))
	return f.claim(f.sum(withX, withoutX), label,
		NewOp(Case, x), NewOp(Mark, x), NewOp(Clause, allMakeBoth), NewOp(Mark, notY), NewOp(Clause, bothNeedsY), NewOp(Keep, withX),
		otherwise, NewOp(Mark, notX), NewOp(Clause, bothNeedsX), NewOp(Keep, withoutX))
}

func (f *forger) anyY() Node { return f.sum(leaf(y), leaf(notY)) }

func (f *forger) honest() int32 { return f.honestBranches(owesGiven, f.product(leaf(notX), f.anyY())) }

// anyWorld claims the circuit that accepts every world.
func (f *forger) anyWorld(label ...Item) int32 {
	node := f.product(f.sum(leaf(x), leaf(notX)), f.anyY())
	return f.claim(node, label, otherwise, NewOp(Keep, node))
}

func check(t *testing.T, forge func(*forger)) error {
	f := forger{c: Circuit{Slots: 4, Starts: []int32{0}, Levels: []int32{0}}, p: Proof{Order: []int32{0, 1, 2}}}
	forge(&f)
	run := core.NewRun(context.Background(), core.NewBudget(1<<20), 2)
	defer run.End()
	err := Check(run, notBothCoins(), &f.c, &f.p, Host{})
	require.Zero(t, run.Budget.Used())
	return err
}

func TestHonestProofIsAccepted(t *testing.T) {
	require.NoError(t, check(t, func(f *forger) { f.root(f.honest()) }))
}

// Each forgery is consistent but for one thing, so each shows that one rule is needed.
func TestForgeriesAreRefused(t *testing.T) {
	for name, forgery := range map[string]struct {
		reason string
		forge  func(f *forger)
	}{
		"a debt is never paid": {"does not follow", func(f *forger) { f.root(f.anyWorld(owesGiven...)) }},
		"a debt is handed on as known": {"does not follow", func(f *forger) {
			f.root(f.anyWorld(NewItem(notBoth, Known)))
		}},
		"a debt is also listed as known": {"names a variable twice", func(f *forger) {
			f.root(f.anyWorld(NewItem(notBoth, Owed), NewItem(notBoth, Known)))
		}},
		"a part assumes what is not so": {"does not follow", func(f *forger) {
			f.root(f.honestBranches(append(owesGiven[:1:1], NewItem(notY, Known)), f.product(leaf(notX), f.anyY())))
		}},
		"what is given is ignored": {"leaves out", func(f *forger) { f.anyWorld() }},
		"the root assumes":         {"assumes", func(f *forger) { f.honest() }},
		"a model is lost": {"does not follow", func(f *forger) {
			node := f.product(leaf(notX), f.anyY())
			f.root(f.claim(node, owesGiven, NewOp(Case, x), otherwise, NewOp(Mark, notX), NewOp(Clause, bothNeedsX), NewOp(Keep, node)))
		}},
		"the cases are not exhaustive": {"malformed", func(f *forger) {
			node := f.product(leaf(notX), f.anyY())
			f.root(f.claim(node, owesGiven, NewOp(Case, notX), NewOp(Mark, notX), NewOp(Clause, bothNeedsX), NewOp(Keep, node)))
		}},
		"the cases overlap": {"does not follow", func(f *forger) {
			a, b := f.product(leaf(notX), f.anyY()), f.product(leaf(notY), f.sum(leaf(x), leaf(notX)))
			f.root(f.claim(f.sum(a, b), owesGiven,
				NewOp(Case, notX), NewOp(Mark, notX), NewOp(Clause, bothNeedsX), NewOp(Keep, a),
				otherwise, NewOp(Clause, allMakeBoth), NewOp(Mark, notY), NewOp(Clause, bothNeedsY), NewOp(Keep, b)))
		}},
		"a sum is not smooth": {"not smooth", func(f *forger) { f.root(f.honestBranches(owesGiven, leaf(notX))) }},
		"a product is not decomposable": {"not decomposable", func(f *forger) {
			f.root(f.honestBranches(owesGiven, f.product(leaf(notX), f.anyY(), f.anyY())))
		}},
		"smoothing drops an outcome": {"sum over one choice", func(f *forger) {
			f.root(f.honestBranches(owesGiven, f.product(leaf(notX), f.sum(leaf(y)))))
		}},
		"smoothing mixes choices": {"sum over one choice", func(f *forger) {
			f.root(f.honestBranches(owesGiven, f.product(leaf(notX), f.sum(leaf(notX), leaf(y)))))
		}},
		"a leaf is slipped in": {"no step accounts", func(f *forger) {
			f.root(f.honestBranches(owesGiven, f.product(leaf(notX), leaf(y))))
		}},
		"a claim proves itself": {"malformed", func(f *forger) {
			f.sum()
			f.claim(Refuted, nil, otherwise, NewOp(Lemma, int32(0)))
		}},
		"a claim that holds is used as a lemma": {"malformed", func(f *forger) {
			lemma := f.anyWorld()
			f.sum()
			f.claim(Refuted, nil, otherwise, NewOp(Lemma, lemma))
		}},
		"the formula is said to have no model": {"does not follow", func(f *forger) {
			f.sum()
			f.claim(Refuted, nil, otherwise, NewOp(Clause, givenUnit), NewOp(Clause, allMakeBoth))
		}},
		"another node is the root": {"not about the root", func(f *forger) {
			f.root(f.honest())
			f.c.Root--
		}},
		"a level reads itself": {"not below it", func(f *forger) {
			f.root(f.honest())
			f.c.Levels = []int32{0, int32(len(f.c.Product))}
		}},
		"there is no proof": {"claims nothing", func(f *forger) { f.sum() }},
	} {
		t.Run(name, func(t *testing.T) {
			err := check(t, forgery.forge)
			require.ErrorContains(t, err, forgery.reason)
			require.Equal(t, core.VerificationFailed, core.AsError(err).Code)
		})
	}
}
