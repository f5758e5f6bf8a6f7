package relational

import (
	"slices"

	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/plan"
)

// scanner goes through the groups of a table.
type scanner struct {
	plan.Access
	m         *machine
	table     *idset.Table
	directory lookup // of the groups that agree with the known places; without a table, all do
	buffer    idset.Buffer
	ahead     []*ahead
	next      loop

	places, registers []int // of the key, and where each goes
	outermost, once   bool

	set *idset.Set // of the group that it has reached
}

func (m *machine) scan(at int) loop {
	step, t := &m.stage.Steps[at], m.stage.variant.ev.team
	a, source := step.Access, m.stage.source(step.Access)
	s := &scanner{
		Access: a, m: m, table: source.index(t, a.Layout), buffer: idset.Buffer{Meter: &m.Meter},
		outermost: m.outermost(a), once: at >= m.stage.Witness,
	}
	var known []int
	for place, column := range a.Layout.Keys {
		if slices.Contains(step.Known, place) {
			known = append(known, column)
		} else {
			s.places, s.registers = append(s.places, place), append(s.registers, int(a.Args[column].Var))
		}
	}
	if known != nil {
		s.directory = lookup{key: m.newKey(a.Args, known), table: source.directory(t, s.table, step.Known)}
		m.lookups = append(m.lookups, &ahead{table: s.directory.table, of: s.table, registers: s.directory.registers})
	}
	m.scanners = append(m.scanners, s)
	if s.next = m.after(at); s.outermost && known == nil {
		s.ahead = m.lookupsAhead(s.places, s.registers)
	}
	return s.run
}

func (s *scanner) run() (found bool) {
	var groups []uint32
	m, n := s.m, s.table.Len()
	if s.directory.table != nil {
		groups = s.buffer.IDs(s.directory.get(m))
		n = len(groups)
	}
	from, to := m.share(s.outermost, n)
	for i := from; i < to && (!found || !s.once); i++ {
		m.Run.Poll()
		group := i
		if groups != nil {
			group = int(groups[i])
		} else if (i-from)%idset.BatchKeys == 0 {
			for _, a := range s.ahead {
				a.fetch(m, s.table, i)
			}
		}
		key := s.table.Key(group)
		for j, place := range s.places {
			m.codes[s.registers[j]] = key[place]
		}
		s.set = &s.table.Sets[group]
		found = s.next() || found
	}
	return found
}
