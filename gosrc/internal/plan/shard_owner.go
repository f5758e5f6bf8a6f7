package plan

import (
	"hash/crc32"
	"math/bits"

	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
)

// Shard is one of Count parts into which values are dealt. Index counts from 0.
type Shard struct{ Index, Count int }

// Owns reports whether a value is the shard's. Every process agrees, as symbols and terms go by their text.
func (s Shard) Owns(pool *core.Pool, t core.Type, v core.Value) bool {
	key := uint64(v)
	if t == core.Symbol || t == core.Term {
		key = uint64(crc32.ChecksumIEEE(pool.AppendValue(nil, t, v)))
	}
	const golden = 0x9e3779b97f4a7c15
	key *= golden
	owner, _ := bits.Mul64((key^key>>32)*golden, uint64(s.Count))
	return int(owner) == s.Index
}

// InShard names the built-in that tests a value which no sliced relation supplies.
const InShard = "in_shard"

// guard returns the literal that holds if a variable of a rule has a value of the shard's.
func (s Shard) guard(pool *core.Pool, rule *logic.Rule, v logic.Var) logic.Literal {
	t := rule.Vars[v].Type
	return logic.Literal{Kind: logic.Call, Atom: logic.Atom{Args: []logic.Arg{{Var: v}}, Pos: rule.Pos}, Builtin: &builtin.Predicate{
		Name: InShard, Types: []core.Type{t}, Modes: []builtin.Mode{1},
		Solve: func(_ *core.Run, _ *core.Pool, args []core.Value, _ builtin.Mode, yield func() bool) {
			if s.Owns(pool, t, args[0]) {
				yield()
			}
		},
	}}
}
