package core

import "slices"

// RowSet numbers distinct rows of one width from zero, in the order they are added.
// The zero value is an empty set.
type RowSet struct {
	width  int
	size   int32
	values []Value
	slots  []int32 // open addressing: 1 + a row's number, or 0
}

// Len is the number of rows.
func (s *RowSet) Len() int { return int(s.size) }

// Row returns the row with a number. The caller must not change it.
func (s *RowSet) Row(number int32) []Value {
	start := int(number) * s.width
	return s.values[start : start+s.width : start+s.width]
}

// Find returns the number of a row, if it is in the set.
func (s *RowSet) Find(row []Value) (int32, bool) {
	if s.size == 0 {
		return -1, false
	}
	entry := *s.slot(row)
	return entry - 1, entry != 0
}

// Add returns the number of a row, and whether it is new. It keeps a copy.
func (s *RowSet) Add(row []Value) (int32, bool) {
	s.width = len(row)
	if 2*int(s.size) >= len(s.slots) {
		s.slots = make([]int32, max(16, 2*len(s.slots)))
		for number := range s.size {
			*s.slot(s.Row(number)) = number + 1
		}
	}
	slot := s.slot(row)
	if *slot != 0 {
		return *slot - 1, false
	}
	s.values = append(s.values, row...)
	s.size++
	*slot = s.size
	return s.size - 1, true
}

// slot returns where a row is, or the empty place where it belongs.
func (s *RowSet) slot(row []Value) *int32 {
	hash := hashValues(0, row...)
	for mask := uint64(len(s.slots) - 1); ; hash++ {
		if slot := &s.slots[hash&mask]; *slot == 0 || slices.Equal(s.Row(*slot-1), row) {
			return slot
		}
	}
}

// Clear empties the set and keeps its memory.
func (s *RowSet) Clear() {
	clear(s.slots)
	s.size, s.values = 0, s.values[:0]
}
