package analysis

import (
	"pyxlog/gosrc/internal/builtin"
	"pyxlog/gosrc/internal/core"
	"pyxlog/gosrc/internal/syntax"
)

// builtinSpec is a built-in predicate and what typing should know of it. Its integer
// places take any one integer type.
type builtinSpec struct {
	*builtin.Predicate
	list    int   // the place whose declared item type passes to the two below
	item    []int // places that hold an item of that list
	alike   []int // places that hold a list of its items
	prolog  bool  // only ProbLog has it
	unbound *bool // its answer for a variable that nothing binds, if it has one
}

var anyKind = []core.TermKind{
	core.FloatTerm, core.IntTerm, core.UintTerm, core.BoolTerm, core.SymbolTerm, core.NilTerm, core.ConsTerm, core.CompoundTerm,
}

var builtins = func() map[signature]*builtinSpec {
	table := map[signature]*builtinSpec{}
	for _, spec := range []*builtinSpec{
		{Predicate: builtin.Member, list: 1, item: []int{0}},
		{Predicate: builtin.MemberCheck, list: 1, item: []int{0}},
		{Predicate: builtin.IsList},
		{Predicate: builtin.Length},
		{Predicate: builtin.Nth("nth", 0), list: 1, item: []int{2}},
		{Predicate: builtin.Append, list: 2, alike: []int{0, 1}},
		{Predicate: builtin.Sort, alike: []int{1}},
		{Predicate: builtin.MergeSort, alike: []int{1}},
		{Predicate: builtin.ListToSet, alike: []int{1}},
		{Predicate: builtin.Between},
		{Predicate: builtin.Functor},
		{Predicate: builtin.Univ},
		{Predicate: builtin.KindTest("ground", anyKind...), unbound: new(false)},
		{Predicate: builtin.KindTest("nonvar", anyKind...), unbound: new(false)},
		{Predicate: builtin.KindTest("var"), unbound: new(true)},

		{prolog: true, Predicate: builtin.Nth("nth0", 0)},
		{prolog: true, Predicate: builtin.Nth("nth1", 1)},
		{prolog: true, Predicate: builtin.Reverse},
		{prolog: true, Predicate: builtin.Plus},
		{prolog: true, Predicate: builtin.KindTest("callable", core.SymbolTerm, core.BoolTerm, core.NilTerm, core.ConsTerm, core.CompoundTerm)},
		{prolog: true, Predicate: builtin.KindTest("atom", core.SymbolTerm, core.BoolTerm, core.NilTerm)},
		{prolog: true, Predicate: builtin.KindTest("atomic", anyKind[:core.ConsTerm]...)},
		{prolog: true, Predicate: builtin.KindTest("compound", core.ConsTerm, core.CompoundTerm)},
		{prolog: true, Predicate: builtin.KindTest("number", core.FloatTerm, core.IntTerm, core.UintTerm)},
		{prolog: true, Predicate: builtin.KindTest("integer", core.IntTerm, core.UintTerm)},
		{prolog: true, Predicate: builtin.KindTest("float", core.FloatTerm)},
	} {
		table[signature{spec.Name, len(spec.Types)}] = spec
	}
	return table
}()

// builtin returns the built-in predicate that sig names in this dialect, or nil.
func (c *checker) builtin(sig signature) *builtinSpec {
	if spec := builtins[sig]; spec != nil && (!spec.prolog || c.program.ProbLog) {
		return spec
	}
	return nil
}

// fitted returns the built-in, or a form of it that does less where a call's arguments allow.
func (spec *builtinSpec) fitted(call *syntax.Node) *builtinSpec {
	if spec.Predicate != builtin.Append {
		return spec
	}
	length := func(n *syntax.Node) int {
		if n.Kind == syntax.List {
			return len(n.Args)
		}
		return builtin.AnyLength
	}
	form, front := *spec, call.Args[0]
	if form.Predicate = builtin.Suffix; front.Kind != syntax.Variable || front.Text != "_" {
		form.Predicate = builtin.AppendOfLengths(length(front), length(call.Args[1]))
	}
	return &form
}
