package idset

import (
	"slices"
	"unsafe"
)

// A table that is forked lends its storage to its heir, which changes it in place and writes what
// each group held before in a journal. So a new version costs only what it changes, and an old one
// that is read again is copied out of the journals. An heir that changes much takes a copy instead.

const (
	// An heir takes a copy once it has touched its groups once for every journalShare of them, beyond journalSlack.
	journalShare = 16
	journalSlack = 8
	// Versions share storage until they have added one byte in driftShare to it, beyond driftSlack.
	// That bounds both what an old version keeps alive and the error in the size of a new one.
	driftShare = 4
	driftSlack = 1 << 10
)

// version is the place of a table among those that share its storage.
type version struct {
	lent   bool     // an heir has the storage
	after  *journal // where that heir writes, or will
	parent *Table   // of an heir that is not yet settled
	before *journal // where such an heir writes

	counted, drift int64 // the bytes of the sets when last counted, and a bound on those made since
}

// journal leads back from one version to the one before.
type journal struct {
	groups  int // of the earlier version
	touches int
	changes []change
	next    *journal
}

type change struct {
	group int
	was   Set
}

// Fork returns a table with the groups of t, which must be settled. That heir may only gain ids, through
// Group or Add, until it is settled or abandoned. Whoever reads t again must call Restore first.
func (t *Table) Fork() *Table {
	t.Restore()
	if t.after == nil {
		t.after = &journal{}
	}
	heir := *t
	heir.parent, heir.before, heir.after = t, t.after, &journal{}
	t.lent, t.after.groups, t.after.next = true, t.Len(), heir.after
	return &heir
}

// Restore makes a table readable again if it has been forked.
func (t *Table) Restore() {
	if !t.lent {
		return
	}
	t.ids, t.slots, t.Sets = slices.Clone(t.ids), slices.Clone(t.slots), slices.Clone(t.Sets)
	t.forgetFrom(t.Len())
	var journals []*journal
	for j := t.after; j != nil; j = j.next {
		journals = append(journals, j)
	}
	for _, j := range slices.Backward(journals) {
		j.undo(t.Sets)
	}
	t.lent, t.after = false, nil
}

func (j *journal) undo(sets []Set) {
	for _, c := range slices.Backward(j.changes) {
		if c.group < len(sets) {
			sets[c.group] = c.was
		}
	}
}

// Abandon ends the use of an heir, unless it is settled, and leaves the storage as it was lent.
func (t *Table) Abandon() {
	j := t.before
	if j == nil {
		return
	}
	if j.undo(t.Sets); t.Len() > j.groups {
		clear(t.Sets[j.groups:])
		t.forgetFrom(j.groups)
	}
	if *j = (journal{}); t.parent.after == j {
		t.parent.lent = false
	}
	*t = Table{}
}

// detach gives an heir storage of its own.
func (t *Table) detach(m *Meter) {
	own := t.Clone(m)
	t.Abandon()
	*t = *own
}

// prepare is called before an heir changes the group of a key, or makes it.
func (t *Table) prepare(m *Meter, key []uint32) {
	j, group := t.before, t.Find(key)
	switch j.touches++; {
	case j.touches > j.groups/journalShare+journalSlack,
		group < 0 && (len(t.Sets) == cap(t.Sets) || !t.fits(key)):
		t.detach(m)
	case group >= 0 && group < j.groups && !t.Sets[group].mutable():
		j.changes = append(j.changes, change{group, t.Sets[group]})
	}
}

// Settle seals a table that will not change again, and returns its Bytes, or for an heir a bound on them.
func (t *Table) Settle(m *Meter) int64 {
	if j := t.before; j != nil {
		t.drift += int64(unsafe.Sizeof(*j))
		for _, c := range j.changes {
			t.settleGroup(c.group)
		}
		for group := j.groups; group < t.Len(); group++ {
			t.settleGroup(group)
		}
		if bytes := t.frameBytes() + t.counted; t.drift <= bytes/driftShare+driftSlack {
			t.parent, t.before = nil, nil
			return bytes + t.drift
		}
		t.detach(m)
	}
	t.Seal()
	bytes := t.Bytes()
	t.counted, t.drift = bytes-t.frameBytes(), 0
	return bytes
}

func (t *Table) settleGroup(group int) {
	t.Sets[group].Seal()
	t.drift += t.Sets[group].Bytes() + int64(unsafe.Sizeof(change{}))
}
