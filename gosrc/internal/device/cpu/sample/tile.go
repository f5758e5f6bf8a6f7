package sample

import "math/bits"

const (
	tileWords  = 4
	tileWorlds = 64 * tileWords
)

// tile is a bit for each of 256 worlds. It is a struct because the compiler keeps
// four fields in registers, and an array in memory.
type tile struct{ a, b, c, d uint64 }

func spread(word uint64) tile { return tile{word, word, word, word} }

func (t tile) and(u tile) tile    { return tile{t.a & u.a, t.b & u.b, t.c & u.c, t.d & u.d} }
func (t tile) or(u tile) tile     { return tile{t.a | u.a, t.b | u.b, t.c | u.c, t.d | u.d} }
func (t tile) xor(u tile) tile    { return tile{t.a ^ u.a, t.b ^ u.b, t.c ^ u.c, t.d ^ u.d} }
func (t tile) andNot(u tile) tile { return tile{t.a &^ u.a, t.b &^ u.b, t.c &^ u.c, t.d &^ u.d} }
func (t tile) empty() bool        { return t.a|t.b|t.c|t.d == 0 }

func (t tile) count() int64 {
	return int64(bits.OnesCount64(t.a) + bits.OnesCount64(t.b) + bits.OnesCount64(t.c) + bits.OnesCount64(t.d))
}

// before returns the worlds of a tile whose numbers are below end.
func before(number, end uint64) tile {
	word := func(i uint64) uint64 {
		return 1<<(end-min(end, number*tileWorlds+64*i)) - 1
	}
	return tile{word(0), word(1), word(2), word(3)}
}
