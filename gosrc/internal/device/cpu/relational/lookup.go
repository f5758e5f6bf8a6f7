package relational

import (
	"pyxlog/gosrc/internal/device/cpu/idset"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/plan"
)

// key gathers registers into the key of a table.
type key struct {
	registers []int
	codes     []uint32
	start     int // the machine's start in which the codes were last read
}

func (m *machine) newKey(args []logic.Arg, columns []int) key {
	k := key{registers: make([]int, len(columns)), codes: make([]uint32, len(columns), len(columns)+cacheLine/4)}
	for i, column := range columns {
		k.registers[i] = m.register(args[column])
	}
	return k
}

// read fills the codes, and reports whether what they last led to in a table may no longer serve.
func (k *key) read(m *machine) (changed bool) {
	var differ uint32
	for i, register := range k.registers {
		differ |= k.codes[i] ^ m.codes[register]
		k.codes[i] = m.codes[register]
	}
	changed, k.start = differ != 0 || k.start != m.starts, m.starts
	return changed
}

// lookup finds the set that an atom has for what is in the registers.
type lookup struct {
	key
	table   *idset.Table
	scanned *scanner   // nil, or a scan that is at that very group
	found   *idset.Set // for the key last read
}

func (m *machine) newLookup(a plan.Access) lookup {
	l := lookup{key: m.newKey(a.Args, a.Layout.Keys), table: m.stage.source(a).index(m.stage.variant.ev.team, a.Layout)}
	for _, c := range m.scanners {
		if c.Literal == a.Literal && c.Layout.Equal(a.Layout) {
			l.scanned = c
		}
	}
	if l.scanned == nil {
		m.lookups = append(m.lookups, &ahead{table: l.table, registers: l.registers})
	}
	return l
}

func (l *lookup) get(m *machine) *idset.Set {
	switch {
	case l.scanned != nil:
		return l.scanned.set
	case len(l.registers) == 1:
		return l.table.GetOne(m.codes[l.registers[0]])
	case l.read(m):
		l.found = l.table.Get(l.codes)
	}
	return l.found
}

// target is the bag of the head's key that is in the registers.
type target struct {
	key
	bags *idset.Bags
	bag  *idset.Bag // nil until the key has come twice in a row
}

func (m *machine) newTarget() *target {
	return &target{key: m.newKey(m.stage.Head, m.stage.out.layout.Keys), bags: m.stage.out.of(m.worker)}
}

// repeated returns the bag if the key is the same as last time. Otherwise it returns nil, and the
// caller should add to the bags, which look up many keys at once.
func (t *target) repeated(m *machine) *idset.Bag {
	if t.read(m) {
		t.bag = nil
	} else if t.bag == nil {
		t.bag = t.bags.At(m.Scratch, t.codes)
	}
	return t.bag
}
