package idset

// minSharedBytes is the smallest set that costs more to copy than to look up.
const minSharedBytes = 256

// Unions remembers what sealed sets have grown into, so that groups that share a set, as the nodes
// of a cycle do, go on sharing if they gain the same ids. The zero value has seen none.
type Unions struct {
	// Repeats says that each set grows only a few times, so that it may be copied every time.
	Repeats bool

	keys  Keys // of a set, and enough about its gain to tell most gains apart
	made  []union
	grown Keys // the addresses of the sets made here, unless Repeats
	last  union
}

type union struct{ set, more, all Set }

// Grow is Scratch.Grow, and leaves set sealed. It does nothing and reports false if set is too
// small for that to pay, or has grown before and so is likely to again.
func (u *Unions) Grow(s *Scratch, set, more *Set) bool {
	if *set == u.last.set && *more == u.last.more {
		*set = u.last.all
		return true
	}
	if set.Bytes() < minSharedBytes || set.mutable() || more.mutable() {
		return false
	}
	low, high := more.Bounds()
	key := unionKey(set, more.count, low, high)
	u.keys.Width, u.grown.Width = len(key), addressWidth
	if at := u.keys.Find(key[:]); at >= 0 {
		known := &u.made[at]
		if known.more != *more && s.fresh.CountCommon(&known.more, more) < more.Len() {
			return false
		}
		*set, u.last = known.all, *known
		return true
	}
	if u.grown.Find(key[:addressWidth]) >= 0 {
		return false
	}
	u.last = union{set: *set, more: *more}
	s.Grow(set, more)
	set.Seal()
	u.last.all = *set
	u.keys.Insert(&s.Meter, key[:])
	u.made = append(Extend(&s.Meter, u.made, 1)[:len(u.made)], u.last)
	if !u.Repeats {
		key = unionKey(set, 0, 0, 0)
		u.grown.Insert(&s.Meter, key[:addressWidth])
	}
	return true
}

const addressWidth = 2

// unionKey names a set by its address, which stays its own because the union holds it.
func unionKey(set *Set, count, low, high uint32) [5]uint32 {
	address := uint64(uintptr(set.data))
	return [...]uint32{uint32(address), uint32(address >> 32), count, low, high}
}
