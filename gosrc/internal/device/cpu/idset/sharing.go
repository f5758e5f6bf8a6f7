package idset

// minSharedBytes is the smallest set that costs more to copy than to look up.
const minSharedBytes = 256

// unions remembers what sealed sets have grown into, so that groups that share a set, as the nodes
// of a cycle do, go on sharing if they gain the same ids.
type unions struct {
	keys  Keys // of a set, and enough about its gain to tell most gains apart
	made  []union
	grown Keys // the addresses of the sets made here that should not be copied again
	last  union
}

type union struct{ set, more, all Set }

// unionKey names a set by its address, which stays its own because a union holds it, and then its gain.
type unionKey [5]uint32

const addressWidth = 2

func keyOfUnion(set *Set, count, low, high uint32) unionKey {
	address := uint64(uintptr(set.data))
	return unionKey{uint32(address >> 32), uint32(address), count, low, high}
}

func (u *unions) reset() {
	u.keys.Reset()
	u.grown.Reset()
	clear(u.made)
	u.made, u.last = u.made[:0], union{}
}

// GrowShared is Grow that makes each distinct union once, and leaves set sealed. It does nothing and
// reports false if set is too small for that to pay, or has grown before and so is likely to again.
// The caller may promise that sets seldom grow, and they are then copied each time.
func (s *Scratch) GrowShared(set, more *Set, seldom bool) bool {
	u := &s.unions
	if *set == u.last.set && *more == u.last.more {
		*set = u.last.all
		return true
	}
	if set.Bytes() < minSharedBytes || set.mutable() || more.mutable() {
		return false
	}
	low, high := more.Bounds()
	key := keyOfUnion(set, more.count, low, high)
	if at := u.keys.Find(key[:]); at >= 0 {
		known := &u.made[at]
		if known.more != *more && s.fresh.CountCommon(&known.more, more) < more.Len() {
			return false
		}
		*set, u.last = known.all, *known
		return true
	}
	if !seldom && u.grown.Find(key[:addressWidth]) >= 0 {
		return false
	}
	u.last = union{set: *set, more: *more}
	s.Grow(set, more)
	set.Seal()
	u.last.all = *set
	u.made = Extend(&s.Meter, u.made, 1)
	u.made[u.keys.Insert(&s.Meter, key[:])] = u.last
	if !seldom {
		key = keyOfUnion(set, 0, 0, 0)
		u.grown.Insert(&s.Meter, key[:addressWidth])
	}
	return true
}
