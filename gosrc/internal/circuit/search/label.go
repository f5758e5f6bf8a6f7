package search

import (
	"pyxlog/gosrc/internal/circuit/flat"
	"pyxlog/gosrc/internal/proof"
)

// labeller finds what is left of a branch. It walks down from the literals that are owed
// and the variables that are needed, through gates that have no value. What it does not
// reach no longer matters.
type labeller struct {
	visits  []visit // by variable, and then by choice
	walk    uint32  // counts the walks
	pending []proof.Var
	met     []meeting
	regions []region
	joined  flat.Sets // of regions
	label   []proof.Item
	member  []uint64 // by literal: the serial number of the label that last held it, and its role there
	serial  uint64
}

type visit struct {
	walk   uint32
	region int32
}

// meeting is an item on the boundary of a region, in a list for each component.
type meeting struct {
	item         proof.Item
	region, next int32
}

// region is what was first reached from one root, and its most urgent decision.
type region struct {
	urgency int32
	decide  proof.Var
	first   int32 // of the meetings, once regions are merged
}

// split cites the claims that finish a branch.
func (s *Search) split(st *stage) {
	for i := 0; st != nil && i < len(st.asides); i++ {
		s.project(st.asides[i])
	}
	switch {
	case st == nil || len(st.children) == 0:
		s.components()
	case s.host != nil:
		s.advance(st.children[0])
	default:
		for _, child := range st.children {
			s.project(child)
		}
	}
}

// project cites a stage of a tree, whose boundary is all set.
func (s *Search) project(child int32) {
	s.label = s.label[:0]
	for _, item := range s.stages[child].boundary {
		if v := item.Lit().Var(); !s.unset(v) {
			s.label = append(s.label, proof.NewItem(s.value(v), item.Role()))
		}
	}
	s.emit(proof.Part, s.intern(child, s.stages[child].decide, s.label))
}

// advance cites the next stage of a sweep, which makes its decision only if that matters.
func (s *Search) advance(child int32) {
	st := &s.stages[child]
	s.startWalk()
	s.newRegion()
	s.roots(func(item proof.Item) { s.explore(item, 0) })
	for _, item := range st.boundary {
		s.reach(item.Lit().Var(), 0, never)
	}
	s.drain(0)
	decide := st.decide
	if s.choiceVisit(decide).walk != s.walk {
		decide = none
	}
	s.label = s.label[:0]
	for _, m := range s.met {
		s.label = append(s.label, m.item)
	}
	s.emit(proof.Part, s.intern(child, decide, s.label))
}

// components cites a claim for each set of roots that share no unset variable with the others.
func (s *Search) components() {
	s.startWalk()
	s.roots(func(item proof.Item) { s.explore(item, s.newRegion()) })
	for i, r := range s.regions {
		if whole := &s.regions[s.joined.Find(int32(i))]; r.urgency < whole.urgency {
			whole.urgency, whole.decide = r.urgency, r.decide
		}
	}
	for i := range s.met {
		whole := &s.regions[s.joined.Find(s.met[i].region)]
		s.met[i].next, whole.first = whole.first, int32(i)
	}
	for _, r := range s.regions {
		if r.first == none {
			continue
		}
		s.label = s.label[:0]
		for i := r.first; i != none; i = s.met[i].next {
			s.label = append(s.label, s.met[i].item)
		}
		s.emit(proof.Part, s.intern(none, r.decide, s.label))
	}
}

func (s *Search) startWalk() {
	if s.walk++; s.walk == 0 {
		clear(s.visits)
		s.walk++
	}
	s.met, s.regions, s.joined = s.met[:0], s.regions[:0], s.joined[:0]
}

func (s *Search) newRegion() int32 {
	id := int32(len(s.regions))
	s.regions, s.joined = append(s.regions, region{never, none, none}), append(s.joined, id)
	return id
}

// roots yields what the branch has left to do.
func (s *Search) roots(yield func(proof.Item)) {
	for _, lits := range [][]proof.Lit{s.debts, s.trail} {
		for _, l := range lits {
			if s.state[l] == owed {
				yield(proof.NewItem(l, proof.Owed))
			}
		}
	}
	for _, v := range s.due {
		if s.unset(v) {
			yield(proof.NewItem(v.Lit(), proof.Open))
		}
	}
}

// explore adds a root to a region, with all that lies below it.
func (s *Search) explore(root proof.Item, region int32) {
	s.met = append(s.met, meeting{item: root, region: region})
	switch v := root.Lit().Var(); {
	case !s.isGate(v):
		s.reachChoice(v, region, never-1)
	case root.Role() == proof.Owed:
		s.pending = append(s.pending, v)
	default:
		s.reach(v, region, never)
	}
	s.drain(region)
}

func (s *Search) drain(region int32) {
	for len(s.pending) > 0 {
		gate := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		if !s.inView(gate) {
			continue
		}
		operands := s.operands.Of(int32(gate))
		s.Work += int64(len(operands))
		for _, v := range operands {
			s.reach(v, region, s.urgency[gate])
		}
	}
}

// reach comes to a variable from a gate of some urgency.
func (s *Search) reach(v proof.Var, region, urgency int32) {
	here, seen := visit{s.walk, region}, &s.visits[v]
	switch {
	case !s.unset(v):
		if *seen != here {
			*seen, s.met = here, append(s.met, meeting{item: proof.NewItem(s.value(v), proof.Known), region: region})
		}
	case !s.isGate(v):
		s.reachChoice(v, region, urgency)
	case seen.walk != s.walk:
		*seen, s.pending = here, append(s.pending, v)
		s.propose(v, region, s.guess[v])
	case seen.region != region:
		s.joined.Union(seen.region, region)
	}
}

func (s *Search) reachChoice(v proof.Var, region, urgency int32) {
	if seen := s.choiceVisit(v); seen.walk != s.walk {
		*seen = visit{s.walk, region}
	} else if seen.region != region {
		s.joined.Union(seen.region, region)
	}
	s.propose(v, region, urgency)
}

// choiceVisit returns the record of visits to v's choice while it has no outcome.
func (s *Search) choiceVisit(v proof.Var) *visit { return &s.visits[len(s.wanted)+int(s.choice[v])] }

// propose offers a region a decision. Among the choices of one gate it takes that with the most
// readers: the parents of a table, say, which leave one row, before the choice of any row.
func (s *Search) propose(v proof.Var, region, urgency int32) {
	r := &s.regions[region]
	if urgency < r.urgency || urgency == r.urgency && urgency != never && s.fanOut[v] > s.fanOut[r.decide] {
		r.urgency, r.decide = urgency, v
	}
}

// value returns the true literal of a variable that is set.
func (s *Search) value(v proof.Var) proof.Lit {
	if s.state[v.Lit()] == unset {
		return v.Lit().Not()
	}
	return v.Lit()
}

// intern returns the claim with a stage and a label, which it overwrites. Items may come in
// any order and repeat; a literal that is both known and owed is owed.
func (s *Search) intern(stage int32, decide proof.Var, items []proof.Item) int32 {
	s.Work += int64(len(items))
	s.serial += 4
	label := items[:0]
	for _, item := range items {
		member := &s.member[item.Lit()]
		if *member < s.serial {
			label = append(label, item)
		}
		*member = max(*member, s.serial|uint64(item.Role()))
	}
	hash := flat.Mix(uint64(stage) << 32)
	for i, item := range label {
		label[i] = proof.NewItem(item.Lit(), proof.Role(s.member[item.Lit()]&3))
		hash += flat.Mix(uint64(label[i]))
	}
	fresh := int32(len(s.claims))
	id := s.index.Intern(s.account, hash, fresh, func(id int32) bool { return s.matches(&s.claims[id], stage, len(label)) })
	if id == fresh {
		start := int32(len(s.items))
		s.items = flat.Append(s.account, s.items, label...)
		s.claims = flat.Append(s.account, s.claims, claim{label: proof.Span{Start: start, End: int32(len(s.items))}, stage: stage, decide: decide})
	}
	return id
}

// matches reports whether a claim has the label that intern is looking for.
func (s *Search) matches(c *claim, stage int32, length int) bool {
	if c.stage != stage || int(c.label.End-c.label.Start) != length {
		return false
	}
	for _, item := range s.items[c.label.Start:c.label.End] {
		if s.member[item.Lit()] != s.serial|uint64(item.Role()) {
			return false
		}
	}
	return true
}
