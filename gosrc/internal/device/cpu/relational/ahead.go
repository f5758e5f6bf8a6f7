package relational

import (
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
)

// minAheadKeys is the fewest keys of a table for which looking each up twice beats waiting for memory.
const minAheadKeys = 1 << 16

// ahead is a lookup whose key follows from that of the outermost scan, so that the scan can
// fetch what it will find for a batch of groups at once.
type ahead struct {
	table, of *idset.Table // the second is what the first is a directory of, or nil
	registers []int
	places    []int // by register, its place in the scan's key; or -1 for a constant
	keys      []uint32
}

// lookupsAhead returns those of the machine's lookups that read only constants, and registers that a scan fills from places of its key.
func (m *machine) lookupsAhead(places, registers []int) (all []*ahead) {
	for _, a := range m.lookups {
		for _, register := range a.registers {
			if at := slices.Index(registers, register); at >= 0 {
				a.places = append(a.places, places[at])
			} else if register >= len(m.bound) {
				a.places = append(a.places, -1)
			}
		}
		if len(a.places) == len(a.registers) {
			all = append(all, a)
		}
	}
	return all
}

// fetch warms the lookup for the groups of a scanned table from one on.
func (a *ahead) fetch(m *machine, scanned *idset.Table, from int) {
	if a.table.Len() < minAheadKeys {
		return
	}
	a.keys = a.keys[:0]
	for group := from; group < min(from+idset.BatchKeys, scanned.Len()); group++ {
		for i, place := range a.places {
			if place < 0 {
				a.keys = append(a.keys, m.codes[a.registers[i]])
			} else {
				a.keys = append(a.keys, scanned.Key(group)[place])
			}
		}
	}
	a.table.WarmSets(&m.Meter, a.keys, a.of)
}
