package sat

import (
	"math/rand/v2"
	"slices"
)

// Set is a set of small numbers that can be sampled.
type Set struct {
	Members []int32
	place   []int32 // by number: 1 + its index in Members, or 0
}

// NewSet returns an empty set for the numbers below n.
func NewSet(n int) Set { return Set{place: make([]int32, n)} }

// Add puts n in the set, if it is not there.
func (s *Set) Add(n int32) {
	if s.place[n] == 0 {
		s.Members = append(s.Members, n)
		s.place[n] = int32(len(s.Members))
	}
}

// Remove takes n out of the set, if it is there.
func (s *Set) Remove(n int32) {
	if at := s.place[n]; at != 0 {
		last := s.Members[len(s.Members)-1]
		s.Members[at-1], s.place[last] = last, at
		s.Members, s.place[n] = s.Members[:len(s.Members)-1], 0
	}
}

// Pick returns a random member.
func (s *Set) Pick(random *rand.Rand) int32 { return s.Members[random.IntN(len(s.Members))] }

// Snapshot is a copy of an assignment that is brought up to date in time proportional to what has changed.
type Snapshot struct {
	Values  []bool
	changed Set
}

// NewSnapshot copies an assignment.
func NewSnapshot(values []bool) Snapshot { return Snapshot{slices.Clone(values), NewSet(len(values))} }

// Touch notes that a variable may have changed.
func (s *Snapshot) Touch(v Var) { s.changed.Add(int32(v)) }

// Update copies the variables that have been touched.
func (s *Snapshot) Update(values []bool) {
	for len(s.changed.Members) > 0 {
		v := s.changed.Members[0]
		s.Values[v] = values[v]
		s.changed.Remove(v)
	}
}
