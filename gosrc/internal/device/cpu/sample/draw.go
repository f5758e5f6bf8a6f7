package sample

import "pyxlog/gosrc/internal/device/worlds"

// eagerPlanes are made for every draw, without a branch. After them a comparison is
// still open in one world of 2^9, so about two tiles in five need a few more.
const eagerPlanes = 9

// uniforms is one choice's U in each world of a tile, as far as it is known.
type uniforms struct {
	states tile // of each word's generator
	planes [eagerPlanes]tile
}

// draw sets the rows of the outcomes.
func (w *worker) draw(number uint64) {
	var u uniforms
	for _, draw := range w.plan.Draws {
		word := number * tileWords
		u.states = tile{worlds.Split(draw.Key, word), worlds.Split(draw.Key, word+1), worlds.Split(draw.Key, word+2), worlds.Split(draw.Key, word+3)}
		for j := range u.planes {
			s, j := u.states, uint64(j)
			u.planes[j] = tile{worlds.Split(s.a, j), worlds.Split(s.b, j), worlds.Split(s.c, j), worlds.Split(s.d, j)}
		}
		bound, below := uint64(0), tile{}
		for row := draw.From; row < draw.To; row++ {
			interval := w.plan.Outcomes[row]
			if interval.Low != bound {
				below = u.below(interval.Low)
			}
			lower := below
			bound, below = interval.High, u.below(interval.High)
			w.rows[row] = below.andNot(lower)
		}
	}
}

// below returns the worlds whose U is less than bound.
func (u *uniforms) below(bound uint64) tile {
	if bound == worlds.Whole {
		return spread(^uint64(0))
	}
	less, open := tile{}, spread(^uint64(0))
	bound <<= 64 - worlds.Planes
	for j := range u.planes {
		bit := spread(uint64(int64(bound) >> 63))
		settled := u.planes[j].xor(bit).and(open)
		less, open, bound = less.or(settled.and(bit)), open.xor(settled), bound<<1
	}
	if open.empty() {
		return less
	}
	s := u.states
	return less.or(tile{settle(s.a, open.a, bound), settle(s.b, open.b, bound), settle(s.c, open.c, bound), settle(s.d, open.d, bound)})
}

// settle returns those of a word's open worlds in which the rest of U is less than the
// rest of the bound, whose next bit stands highest.
func settle(state, open, bound uint64) (less uint64) {
	for j := uint64(eagerPlanes); open != 0 && bound != 0; j++ {
		bit := uint64(int64(bound) >> 63)
		settled := (worlds.Split(state, j) ^ bit) & open
		less, open, bound = less|settled&bit, open^settled, bound<<1
	}
	return less
}
