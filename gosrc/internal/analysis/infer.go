package analysis

import (
	"fmt"
	"math/bits"
	"slices"

	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// typer gathers what the clauses say about types, and solves it.
type typer struct {
	*checker
	clause *clause
	flows  []*flow
	links  [2][]link // those of atoms, then those of arithmetic, which is blamed for a conflict
	sums   [][2]*slot
}

// link says that a term has the type of a slot, unless either is of type term.
type link struct {
	term   *term
	place  *slot
	clause *clause
}

const (
	atomLink = iota
	arithmeticLink
)

func (t *typer) infer() {
	for _, p := range t.predicates {
		t.typeFacts(p)
	}
	var vars []*slot
	for _, t.clause = range t.clauses {
		t.run.Poll()
		t.typeClause()
		for _, v := range t.clause.vars {
			vars = append(vars, v.slot)
		}
	}
	spreadOpenness(vars)
	spreadKinds(slices.Clone(t.flows))
	if t.program.ProbLog {
		t.fillBlanks(vars, func(s *slot) bool { return s.index })
		t.fillBlanks(vars, func(s *slot) bool { return s.open })
		return
	}
	for _, links := range t.links {
		for _, l := range links {
			t.join(l)
		}
	}
	for _, s := range vars {
		s.root().demanded = s.root().demanded || s.open
	}
	t.widenSums()
}

// fillBlanks lets the chosen variables, if nothing flows to them, hold whatever a later query may bring.
func (t *typer) fillBlanks(vars []*slot, chosen func(*slot) bool) {
	before := len(t.flows)
	for _, s := range vars {
		if s.kinds == 0 && chosen(s) {
			t.seed(s, unknownKind, false)
		}
	}
	spreadKinds(slices.Clone(t.flows[before:]))
}

func (t *typer) isTerm(s *slot) bool {
	return s.kinds&(structureKind|unknownKind) != 0 || t.program.ProbLog && bits.OnesCount8(uint8(s.kinds)) > 1
}

// of returns a slot's type, once infer has run.
func (t *typer) of(s *slot) core.Type {
	switch {
	case t.isTerm(s):
		return core.Term
	case t.program.ProbLog && !s.pinned:
		return [...]core.Type{core.I64, core.I64, core.F64, core.Bool, core.Symbol}[bits.Len8(uint8(s.kinds))]
	}
	s = s.root()
	if wanted := (s.preferred | s.summed) & s.allowed; wanted != 0 {
		return wanted.widest()
	}
	if s.demanded && s.allowed == scalars { // only a later query can tell, so it may bring anything
		return core.Term
	}
	return s.allowed.choose()
}

// derive lets compute's kinds into a slot whenever one of from has changed.
func (t *typer) derive(to *slot, onDemand bool, compute func() kinds, from ...*slot) {
	f := &flow{to, onDemand, compute}
	t.flows = append(t.flows, f)
	for _, s := range from {
		if !s.pinned {
			s.readers = append(s.readers, f)
		}
	}
}

func (t *typer) seed(to *slot, k kinds, onDemand bool) {
	t.derive(to, onDemand, func() kinds { return k })
}

func (t *typer) pour(from, to *slot, onDemand bool) {
	if !to.pinned {
		t.derive(to, onDemand, func() kinds { return from.kinds }, from)
	}
}

func (t *typer) link(order int, value *term, place *slot) {
	if !t.program.ProbLog {
		t.links[order] = append(t.links[order], link{value, place, t.clause})
	}
}

// join puts a link's two ends in one class, or reports why they cannot be.
func (t *typer) join(l link) {
	if t.isTerm(l.term.slot) || t.isTerm(l.place) {
		return
	}
	a, b := l.term.slot.root(), l.place.root()
	both := a.allowed & b.allowed
	if both == 0 {
		if !l.clause.mistyped {
			t.try(func() { t.conflict(l, a, b) })
		}
		l.clause.mistyped = true
		return
	}
	if l.place.pinned && l.place.pred != nil { // a declared column has nothing to learn, and stays out of the class
		if a.allowed != both {
			a.allowed, a.because = both, l.place.origin
		}
		return
	}
	if a != b {
		if b.allowed != both || a.allowed == both && b.because.pred == nil {
			b.because = a.because
		}
		a.parent, b.allowed, b.preferred = b, both, a.preferred|b.preferred
	}
}

func (t *typer) conflict(l link, a, b *slot) {
	describe := func(s, root *slot) string {
		text := fmt.Sprintf("%s is %s", s.origin, root.allowed)
		if root.because != s.origin && root.because != (origin{}) {
			text += fmt.Sprintf(" (from %s)", root.because)
		}
		return text
	}
	value := describe(l.term.slot, a)
	if l.term.kind == literalTerm {
		value = t.describeLiteral(l.term.literal)
	}
	remedy := "use values of one type, or declare the column as term"
	switch {
	case (a.allowed|b.allowed)&^numbers == 0 && l.term.kind != literalTerm:
		remedy = fmt.Sprintf("convert one side with cast, as in cast(X, %s)", (a.allowed | b.allowed).widest())
	case (a.allowed|b.allowed)&^numbers == 0:
		remedy = "write a whole number, or convert the other side with cast, as in cast(X, f64)"
	case l.place.pred == nil:
		remedy = "use values of one type"
	}
	fail(core.TypeMismatch, l.term.pos, remedy, "%s, but %s", value, describe(l.place, b))
}

func (c *checker) describeLiteral(l syntax.Literal) string {
	return fmt.Sprintf("%.40s is %s", c.program.Pool.Format(l.Type(), l.Bits),
		[...]string{"an integer", "a large integer", "a large integer", "a float", "a bool", "a symbol"}[l.Kind])
}

// widenSums gives each sum's column, where nothing else decides, the type of what it adds up.
// Columns are settled after those that they add up, so the order of the rules cannot matter.
func (t *typer) widenSums() {
	var (
		columns []*slot
		addends [][]*slot // by column
		numbers = map[*slot]int32{}
	)
	for _, sum := range t.sums {
		column := sum[1].root()
		if _, known := numbers[column]; !known {
			numbers[column], columns, addends = int32(len(columns)), append(columns, column), append(addends, nil)
		}
		addends[numbers[column]] = append(addends[numbers[column]], sum[0])
	}
	for _, cycle := range core.Components(len(columns), func(column int32) (added []int32) {
		for _, s := range addends[column] {
			if number, summed := numbers[s.root()]; summed {
				added = append(added, number)
			}
		}
		return added
	}) {
		for changed, rounds := true, 0; changed && rounds <= len(cycle); rounds++ { // each reads only the round before it
			t.run.Poll()
			summed := make([]typeSet, len(cycle))
			for i, column := range cycle {
				for _, s := range addends[column] {
					summed[i] |= only(t.of(s))
				}
			}
			changed = false
			for i, column := range cycle {
				changed, columns[column].summed = changed || columns[column].summed != summed[i], summed[i]
			}
		}
	}
}
