package analysis

import (
	"fmt"
	"math/bits"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/logic"
	"pyxlog/gosrc/internal/syntax"
)

// kinds is a set of kinds of value.
type kinds uint8

const (
	intKind kinds = 1 << iota
	floatKind
	boolKind
	symbolKind
	structureKind // a list, a compound, or an integer past i64 in ProbLog
	unknownKind   // whatever comes out of a term
)

func kindsOf(t core.Type) kinds {
	switch {
	case t.Integer():
		return intKind
	case t.Float():
		return floatKind
	case t == core.Bool:
		return boolKind
	case t == core.Symbol:
		return symbolKind
	default:
		return unknownKind
	}
}

// numbers returns the kinds of number that k may hold.
func (k kinds) numbers() kinds {
	if k&(unknownKind|structureKind) != 0 {
		return intKind | floatKind
	}
	return k & (intKind | floatKind)
}

// typeSet is a set of scalar types, core.Type t being bit t.
type typeSet uint8

const (
	integers typeSet = 1<<core.U32 | 1<<core.U64 | 1<<core.I32 | 1<<core.I64
	floats   typeSet = 1<<core.F32 | 1<<core.F64
	numbers          = integers | floats
	ordered          = numbers | 1<<core.Symbol
	scalars          = ordered | 1<<core.Bool
)

func only(t core.Type) typeSet { return 1 << t & scalars }

// typesFor returns the types that a literal of this kind may take.
func typesFor(kind syntax.LiteralKind) typeSet {
	return [...]typeSet{numbers, floats | only(core.U64), numbers, floats, only(core.Bool), only(core.Symbol)}[kind]
}

// choose returns the set's default: its widest type, and integers before floats.
func (s typeSet) choose() core.Type {
	for _, t := range []core.Type{core.I64, core.U64, core.I32, core.U32, core.F64, core.F32, core.Symbol} {
		if s&only(t) != 0 {
			return t
		}
	}
	return core.Bool
}

// widest returns the type of the set that holds the most of the others' values.
func (s typeSet) widest() core.Type {
	if s&floats != 0 {
		s &= floats
	}
	return s.choose()
}

func (s typeSet) String() string {
	switch {
	case bits.OnesCount8(uint8(s)) == 1:
		return s.choose().String()
	case s&^integers == 0:
		return "an integer"
	case s&^floats == 0:
		return "a float"
	case s&only(core.Symbol) == 0:
		return "a number"
	default:
		return "a number or a symbol"
	}
}

// origin says what a slot belongs to: a column, a variable, or what text describes.
type origin struct {
	pred     *logic.Pred
	column   int
	variable *variable
	text     string
}

func (o origin) String() string {
	switch {
	case o.pred != nil:
		return fmt.Sprintf("column %d of %s", o.column+1, o.pred)
	case o.variable != nil && o.variable.name != "":
		return "variable " + o.variable.name
	case o.text != "":
		return o.text
	default:
		return "a value"
	}
}

// slot is anything that has a type: a column, a variable or a node of an expression.
//
// Typing has two steps. First kinds of value flow from where they are made to where they
// may go, which tells the slots that must be terms. That is all for ProbLog. In XLOG the
// other slots are then joined into classes that share one scalar type. Where a term meets
// a scalar, lowering converts, so no value is ever lost to an inferred type.
type slot struct {
	origin
	kinds   kinds
	readers []*flow
	pinned  bool // its type is given, so nothing flows in
	index   bool // a network's input

	// A slot is open if its values may come from a query's demand and nothing fixes their
	// type. Each of closers is a reason why it is not; when a slot opens, each of opens loses one.
	closers int
	open    bool
	opens   []*slot

	parent    *slot   // in its class; the rest counts only at the root
	allowed   typeSet // what its uses leave
	because   origin  // what narrowed allowed last
	preferred typeSet // what its inputs bring
	summed    typeSet // the types of what is summed into it
	demanded  bool    // some variable of the class is open
}

func newSlot(o origin) *slot { return &slot{origin: o, because: o, allowed: scalars} }

// pin gives the slot a declared type.
func (s *slot) pin(t core.Type) {
	s.pinned, s.kinds = true, kindsOf(t)
	if t != core.Term {
		s.allowed = only(t)
	}
}

// offer says that an input brings values of type t.
func (s *slot) offer(t core.Type) {
	s.kinds |= kindsOf(t)
	s.preferred |= only(t)
}

func (s *slot) root() *slot {
	for s.parent != nil {
		if s.parent.parent != nil {
			s.parent = s.parent.parent
		}
		s = s.parent
	}
	return s
}

// flow carries kinds into a slot, again whenever one that it reads has gained some.
type flow struct {
	to       *slot
	onDemand bool // only if to is open
	kinds    func() kinds
}

// spreadOpenness opens every slot that has no reason left to be closed.
func spreadOpenness(vars []*slot) {
	var pending []*slot
	for _, s := range vars {
		if s.open = s.closers == 0 && !s.pinned; s.open {
			pending = append(pending, s)
		}
	}
	for len(pending) > 0 {
		s := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for _, next := range s.opens {
			if next.closers--; next.closers == 0 && !next.pinned {
				next.open, pending = true, append(pending, next)
			}
		}
	}
}

// spreadKinds runs flows until nothing changes.
func spreadKinds(pending []*flow) {
	for len(pending) > 0 {
		f := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if f.to.pinned || f.onDemand && !f.to.open {
			continue
		}
		if gained := f.kinds() &^ f.to.kinds; gained != 0 {
			f.to.kinds |= gained
			pending = append(pending, f.to.readers...)
		}
	}
}
