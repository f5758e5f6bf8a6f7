package datalogtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Case is a random program. Some of its predicates are open: they need their first argument
// from the caller. Reference is the same program with those arguments drawn from a domain that
// holds every value, so that it can be evaluated bottom-up, and with its literals in another order.
type Case struct {
	Source, Reference string
	Values            []string // the domain, as source text
}

type predicate struct {
	name         string
	arity, level int // stored predicates are at level -1
	open         bool
}

type generator struct {
	*rand.Rand
	source, reference strings.Builder
	kind              string
	values            []string
	counting          bool // the values are 0, 1, 2 and so on, so rules may compute them
	wellFounded       bool
	preds             []predicate
	joins             []body // made so far
}

// Random returns the case for a seed.
func Random(seed uint64) Case {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	g.chooseDomain()
	if g.wellFounded = g.chance(30); g.wellFounded {
		g.both("#pragma negation = wfs")
	}
	g.preds = []predicate{{"e", 2, -1, false}, {"f", 2, -1, false}, {"n", 1, -1, false}, {"t", 3, -1, false}}
	for i, level := 0, 0; i < 6; i, level = i+1, level+g.IntN(2) {
		g.preds = append(g.preds, predicate{fmt.Sprint("p", i), []int{1, 1, 2, 2, 2, 3}[g.IntN(6)], level, g.chance(30)})
	}
	for _, p := range g.preds {
		g.both("pred %s.", atom(p.name, slices.Repeat([]string{g.kind}, p.arity)...))
		g.define(p)
	}
	for range 1 + g.IntN(3) {
		g.query(g.preds[len(g.preds)-1-g.IntN(6)])
	}
	if g.chance(15) {
		g.clause("", g.newBody(predicate{level: len(g.preds)}, 3, false))
	}
	for _, value := range g.values {
		fmt.Fprintf(&g.reference, "dom(%s). ", value)
	}
	return Case{g.source.String(), g.reference.String() + "pred dom(" + g.kind + ").\n", g.values}
}

func (g *generator) chooseDomain() {
	g.kind = pickFrom(g, []string{"u32", "u32", "i64", "i32", "u64", "symbol", "f64"})
	g.counting = g.kind == "u32" || g.kind == "i64"
	for i := range 4 + g.IntN(4) {
		sparse := map[string]string{
			"i32": fmt.Sprint((i - 2) * 400_000_007), "u64": fmt.Sprint(uint64(i+1) * 0x9e3779b97f4a7c15),
			"symbol": string(rune('z' - i)), "f64": fmt.Sprint(float64(i) - 2.5),
		}
		if g.counting {
			sparse[g.kind] = fmt.Sprint(i)
		}
		g.values = append(g.values, sparse[g.kind])
	}
}

func pickFrom[T any](g *generator, items []T) T { return items[g.IntN(len(items))] }

func (g *generator) chance(percent int) bool { return g.IntN(100) < percent }

func (g *generator) value() string { return pickFrom(g, g.values) }

func atom(name string, args ...string) string { return name + "(" + strings.Join(args, ", ") + ")" }

func (g *generator) atom(p predicate, arg func(column int) string) string {
	args := make([]string, p.arity)
	for i := range args {
		args[i] = arg(i)
	}
	return atom(p.name, args...)
}

func (g *generator) both(format string, args ...any) {
	fmt.Fprintf(&g.source, format+"\n", args...)
	fmt.Fprintf(&g.reference, format+"\n", args...)
}

func (g *generator) define(p predicate) {
	facts := g.IntN(1 + p.arity*len(g.values))
	if p.level >= 0 {
		facts = max(0, g.IntN(8)-5)
	}
	for range facts {
		g.both("%s.", g.atom(p, func(int) string { return g.value() }))
	}
	switch {
	case p.level < 0:
	case p.arity > 1 && g.chance(35):
		g.closure(p)
	case p.arity > 1 && g.chance(25):
		g.aggregate(p)
	default:
		for range 1 + g.IntN(3) {
			b := g.newBody(p, 1+g.IntN(4), false)
			g.clause(g.atom(p, b.headArg), b)
		}
	}
}

// closure defines a predicate by some of the usual recursions, with a label if it has three columns.
func (g *generator) closure(p predicate) {
	step := func(from, to string) string { return atom(pickFrom(g, []string{"e", "f"}), from, to) }
	path := func(from, to string) string { return atom(p.name, from, to) }
	if p.arity == 3 {
		step = func(from, to string) string { return atom("t", from, "L", to) }
		path = func(from, to string) string { return atom(p.name, from, "L", to) }
	}
	g.clause(path("X", "Y"), &body{literals: []string{step("X", "Y")}})
	for range 1 + g.IntN(3)/2 {
		literals := pickFrom(g, [][]string{
			{path("X", "Y"), step("Y", "Z")}, {step("X", "Y"), path("Y", "Z")}, {path("X", "Y"), path("Y", "Z")},
			{step("X", "Y"), path("Y", "W"), step("W", "Z")}, {path("Y", "X"), path("Y", "Z")},
		})
		if g.chance(25) {
			literals = append(literals, "not "+atom("n", pickFrom(g, []string{"X", "Y", "Z"})))
		}
		g.clause(path("X", "Z"), &body{literals: literals})
	}
}

func (g *generator) aggregate(p predicate) {
	b := g.newBody(p, 1+g.IntN(3), true)
	op := pickFrom(g, []string{"min", "max", "count", "sum"})
	if !g.counting {
		op = pickFrom(g, []string{"min", "max"})
	}
	groups := predicate{name: p.name + "_groups", arity: p.arity}
	last := func(name string, others func(int) string) func(int) string {
		return func(i int) string {
			if i == p.arity-1 {
				return name
			}
			return others(i)
		}
	}
	keys := func(i int) string { return fmt.Sprint("K", i) }
	g.both("pred %s.", g.atom(groups, func(int) string { return g.kind }))
	b.literals = append(b.literals, "Over = "+b.known())
	g.clause(g.atom(groups, last(atom(op, "Over"), b.headArg)), b)
	back := "V = A"
	if g.counting {
		back = fmt.Sprint("V is A % ", len(g.values))
	}
	g.clause(g.atom(p, last("V", keys)), &body{literals: []string{g.atom(groups, last("A", keys)), back}})
}

func (g *generator) query(p predicate) {
	g.both("?- %s.", g.atom(p, func(i int) string {
		if i == 0 && p.open || g.chance(30) {
			return g.value()
		}
		return pickFrom(g, []string{fmt.Sprint("Q", i), fmt.Sprint("Q", i), fmt.Sprint("Q", i), "Q0", "_"})
	}))
}

func (g *generator) clause(head string, b *body) {
	literals := slices.Clone(b.literals)
	if b.open {
		literals = append([]string{"dom(In)"}, literals...)
	}
	fmt.Fprintf(&g.reference, "%s :- %s.\n", head, strings.Join(literals, ", "))
	g.Shuffle(len(b.literals), func(i, j int) { b.literals[i], b.literals[j] = b.literals[j], b.literals[i] })
	fmt.Fprintf(&g.source, "%s :- %s.\n", head, strings.Join(b.literals, ", "))
}
