package search

import (
	"slices"

	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// Search solves a formula by a plan. It can be run a slice at a time.
type Search struct {
	*Graph
	*Plan
	// Work counts elementary steps, and is the same in every run.
	Work int64

	account *flat.Account
	claims  []claim
	items   []proof.Item
	ops     []proof.Op // cite claims by their index in claims
	index   flat.Index
	solved  []int32 // claims, each after those that it cites
	stack   []frame
	top     int32 // the root's claim, or none before the first slice

	branch
	labeller
}

type claim struct {
	label, ops proof.Span
	stage      int32     // or none for a component
	decide     proof.Var // or none
	status     status
}

type status uint8

const (
	unsolved status = iota
	kept
	refuted
)

// frame is a claim whose parts are being solved, and the next of its instructions to look at.
type frame struct{ claim, next int32 }

// stepWork is the fixed cost of a branch, in the units of Work.
const stepWork = 16

func newSearch(g *Graph, p *Plan) *Search { return &Search{Graph: g, Plan: p, top: none} }

// open makes the search's tables, on an account of their own.
func (s *Search) open(account *flat.Account) {
	if s.account == nil {
		s.account = account.Branch()
		vars := s.Vars()
		s.account.Charge(64 * int64(vars))
		s.state, s.wanted, s.visits = make([]state, 2*vars), make([]bool, vars), make([]visit, vars+len(s.Choices))
		s.member, s.focused = make([]uint64, 2*vars), make([]int32, vars)
	}
}

// Close releases the search's memory.
func (s *Search) Close() {
	if s.account != nil {
		s.account.Close()
	}
	*s = Search{Graph: s.Graph, Plan: s.Plan}
}

// Claims is the number of subproblems met so far.
func (s *Search) Claims() int { return len(s.claims) }

// Run searches until Work reaches limit, and reports whether the formula is solved. It
// throws if the run must stop, after which the search can only be closed.
func (s *Search) Run(account *flat.Account, limit int64) bool {
	if s.top == none {
		s.open(account)
		s.top = s.intern(s.root, none, nil)
		s.push(s.top)
	}
	return s.solve(limit)
}

// solve works depth first, so that a refuted part spares the branch's other parts.
func (s *Search) solve(limit int64) bool {
	for len(s.stack) > 0 {
		if s.Work >= limit {
			return false
		}
		top := &s.stack[len(s.stack)-1]
		if part := s.nextPart(top); part != none {
			s.push(part)
			continue
		}
		s.conclude(top.claim)
		s.stack = s.stack[:len(s.stack)-1]
	}
	return true
}

func (s *Search) push(id int32) {
	s.stack = flat.Append(s.account, s.stack, frame{id, s.expand(id)})
}

// nextPart returns the next claim that a frame waits for, or none.
func (s *Search) nextPart(f *frame) int32 {
	for end := s.claims[f.claim].ops.End; f.next < end; f.next++ {
		op := s.ops[f.next]
		if op.Kind() != proof.Part {
			continue
		}
		switch s.claims[op.Arg()].status {
		case unsolved:
			return op.Arg()
		case refuted:
			for s.ops[f.next].Kind() != proof.Keep {
				f.next++
			}
		case kept:
		}
	}
	return none
}

// conclude ends each branch that has a refuted part with that part as a lemma.
func (s *Search) conclude(id int32) {
	c := &s.claims[id]
	c.status = refuted
	ops := s.ops[c.ops.Start:c.ops.End]
	for i := 0; i < len(ops); i++ {
		if kind := ops[i].Kind(); kind != proof.Part && kind != proof.Keep {
			continue
		}
		end, lemma := i, int32(none)
		for ; ops[end].Kind() == proof.Part; end++ {
			if lemma == none && s.claims[ops[end].Arg()].status == refuted {
				lemma = ops[end].Arg()
			}
		}
		if lemma == none {
			c.status, i = kept, end
		} else {
			ops = slices.Replace(ops, i, end+1, proof.NewOp(proof.Lemma, lemma))
		}
	}
	c.ops.End = c.ops.Start + int32(len(ops))
	s.solved = flat.Append(s.account, s.solved, id)
}

// Proof returns the claims that the root needs, and ends the search. Their nodes, and those
// of their branches, are yet to be made: a claim that is not refuted has node 0.
// With each comes the places in the proof's order of the choices that its node must cover.
func (s *Search) Proof() (*proof.Proof, []proof.Span) {
	s.index.Free(s.account)
	s.account.Charge(32 * int64(len(s.claims)))
	number := make([]int32, len(s.claims)) // 1 for each that is needed, and then its index
	number[s.top] = 1
	count := 0
	for _, id := range slices.Backward(s.solved) {
		if number[id] != 0 {
			count++
			s.citations(id, func(op *proof.Op) { number[op.Arg()] = 1 })
		}
	}
	p := &proof.Proof{Claims: make([]proof.Claim, 0, count), Items: s.items, Ops: s.ops, Order: s.order}
	covers := make([]proof.Span, count)
	for _, id := range s.solved {
		if number[id] == 0 {
			continue
		}
		number[id] = int32(len(p.Claims))
		s.citations(id, func(op *proof.Op) { *op = proof.NewOp(op.Kind(), number[op.Arg()]) })
		c, node := s.claims[id], proof.Refuted
		if c.status == kept {
			node = 0
		}
		if c.stage != none {
			covers[number[id]] = s.stages[c.stage].fresh
		}
		p.Claims = append(p.Claims, proof.Claim{Label: c.label, Ops: c.ops, Node: node})
	}
	return p, covers
}

func (s *Search) citations(id int32, visit func(*proof.Op)) {
	s.account.Run.Poll()
	ops := s.ops[s.claims[id].ops.Start:s.claims[id].ops.End]
	for i, op := range ops {
		if op.Kind() == proof.Part || op.Kind() == proof.Lemma {
			visit(&ops[i])
		}
	}
}
