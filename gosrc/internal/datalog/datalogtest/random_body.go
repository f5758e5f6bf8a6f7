package datalogtest

import (
	"fmt"
	"slices"
)

// body is a random body, safe in the order in which its literals are made.
type body struct {
	*generator
	literals []string
	bound    []string
	level    int
	open     bool // the caller binds the variable In
}

func (g *generator) newBody(head predicate, length int, aggregated bool) *body {
	b := &body{generator: g, open: head.open}
	if b.open {
		b.bound = []string{"In"}
	}
	// The lowest level stays free of undefined rows, so that aggregates may range over it.
	matched, negated := head.level, head.level-1
	switch {
	case aggregated && g.wellFounded:
		matched, negated = min(negated, 0), min(negated, 0)
	case aggregated:
		matched = negated
	case g.wellFounded && head.level > 0:
		negated = matched
	}
	if earlier := g.joins; len(earlier) > 0 && g.chance(30) { // for the planner to share
		if join := pickFrom(g, earlier); join.level <= matched {
			b.literals, b.bound = slices.Clone(join.literals), append(b.bound, join.bound...)
		}
	}
	for len(b.literals) < length {
		switch roll := g.IntN(100); {
		case roll < 55 || len(b.bound) == 0:
			b.match(b.upTo(matched))
		case roll < 78:
			b.negate(b.upTo(negated))
		case roll < 85 || !g.counting:
			b.literals = append(b.literals, pickFrom(g, b.bound)+pickFrom(g, []string{" < ", " != ", " >= ", " = "})+b.known())
		default:
			sum := fmt.Sprintf("(%s + %d) %% %d", pickFrom(g, b.bound), g.IntN(3), len(g.values))
			b.literals = append(b.literals, b.variable()+" is "+sum)
			b.match(b.upTo(matched))
		}
	}
	if !b.open && len(b.literals) > 1 && !g.wellFounded {
		g.joins = append(g.joins, body{literals: slices.Clone(b.literals), bound: b.bound, level: head.level})
	}
	return b
}

// upTo picks a predicate no higher than a level, and derived ones more often.
func (b *body) upTo(level int) predicate {
	end := slices.IndexFunc(b.preds, func(p predicate) bool { return p.level > level })
	if end < 0 {
		end = len(b.preds)
	}
	return b.preds[max(b.IntN(end), b.IntN(end))]
}

func (b *body) known() string {
	if len(b.bound) == 0 || b.chance(10) {
		return b.value()
	}
	return pickFrom(b.generator, b.bound)
}

func (b *body) variable() string {
	name := pickFrom(b.generator, []string{"A", "B", "C", "D"})
	b.bound = append(b.bound, name)
	return name
}

func (b *body) match(p predicate) {
	b.literals = append(b.literals, b.atom(p, func(i int) string {
		switch {
		case i == 0 && p.open || len(b.bound) > 0 && b.chance(30):
			return b.known()
		case b.chance(10):
			return "_"
		default:
			return b.variable()
		}
	}))
}

func (b *body) negate(p predicate) {
	b.literals = append(b.literals, "not "+b.atom(p, func(i int) string {
		if (i > 0 || !p.open) && b.chance(20) {
			return "_"
		}
		return b.known()
	}))
}

func (b *body) headArg(column int) string {
	if column == 0 && b.open {
		return "In"
	}
	return b.known()
}
