package plan

import (
	"cmp"
	"slices"

	"pyxlog/gosrc/internal/logic"
)

// A rule whose body contains the whole body of another can read that one's result, and not join
// again. Nothing is stored for the sake of sharing that would not have been stored anyway, so
// sharing needs no estimate of sizes: reading a result costs no more than making it did.

// These keep the search for shared bodies linear in the program.
const (
	maxSharedLiterals = 12
	maxProviders      = 4    // whose first two atoms look alike
	maxMatchSteps     = 4096 // for one pair of rules
)

// signature is a hash of an atom's predicate and constants.
type signature uint64

func signatureOf(l *logic.Literal) signature {
	const prime = 0x100000001b3
	hash := signature(l.Pred)
	for _, arg := range l.Args {
		if hash *= prime; !arg.IsVar() {
			hash += signature(arg.Value) + 1
		}
	}
	return hash
}

func atomSignatures(dst []signature, rule *logic.Rule) []signature {
	for i := 0; i < len(rule.Body) && len(rule.Body) <= maxSharedLiterals; i++ {
		if isPositive(&rule.Body[i]) {
			dst = append(dst, signatureOf(&rule.Body[i]))
		}
	}
	return dst
}

// sharing is the search for shared bodies in a rewritten program.
type sharing struct {
	*rewriter
	rewritten *graph
	results   map[*logic.Rule]*logic.Rule // for a rule that others now read, the one that has its body
	readers   map[*logic.Rule]bool        // the rules that now read another's result
}

// shareBodies makes rules read the results of others, and reports whether any does.
func (r *rewriter) shareBodies(g *graph) bool {
	s := sharing{r, g, map[*logic.Rule]*logic.Rule{}, map[*logic.Rule]bool{}}
	providers := map[[2]signature][]*logic.Rule{}
	var atoms []signature
	for _, rule := range r.out.Rules {
		if atoms = atomSignatures(atoms[:0], rule); len(atoms) > 1 && s.provides(rule) {
			if key := [2]signature(atoms); len(providers[key]) < maxProviders {
				providers[key] = append(providers[key], rule)
			}
		}
	}
	for _, rule := range r.out.Rules {
		r.run.Poll()
		atoms = atomSignatures(atoms[:0], rule)
		for i, first := range atoms {
			for j, second := range atoms {
				if i != j {
					s.readOneOf(rule, providers[[2]signature{first, second}])
				}
			}
		}
	}
	return len(s.readers) > 0
}

// provides reports whether a rule's body is a join that is done once, with nothing undefined and no warning.
func (s sharing) provides(rule *logic.Rule) bool {
	return len(rule.Aggregations) == 0 && !slices.ContainsFunc(rule.Body, func(l logic.Literal) bool {
		if l.Kind == logic.Test {
			return l.Expr.Partial()
		}
		return !isPositive(&l) || s.uncertain(l.Pred) || s.rewritten.recurs(rule, &l)
	})
}

func (s sharing) readOneOf(rule *logic.Rule, providers []*logic.Rule) {
	for _, provider := range providers {
		if s.results[rule] != nil || s.readers[rule] {
			return
		}
		if provider == rule || s.readers[provider] {
			continue
		}
		source := cmp.Or(s.results[provider], provider)
		m := newEmbedding(source, rule)
		if !m.extend(0) || slices.ContainsFunc(source.Body, func(l logic.Literal) bool { return s.rewritten.recurs(rule, &l) }) {
			continue
		}
		rule.Body, s.readers[rule] = m.replace(s.resultOf(provider)), true
		s.note("%s reads a join that is done for %s", s.out.Preds[rule.Head.Pred], s.out.Preds[provider.Head.Pred])
	}
}

// resultOf returns an atom that holds just what a rule derives. If its head holds more, the body moves to a helper.
func (s sharing) resultOf(rule *logic.Rule) logic.Atom {
	p := rule.Head.Pred
	switch pred := s.out.Preds[p]; {
	case s.results[rule] != nil:
	case len(s.rewritten.rules[p]) == 1 && s.stored(p) == 0 && pred.Facts == nil:
		s.results[rule] = rule
	default:
		s.results[rule] = s.define("shared:"+pred.Name, distinct(rule.Head.Vars(nil)), rule.Body, rule.Vars, rule.Pos)
		rule.Body = []logic.Literal{{Atom: s.results[rule].Head}}
	}
	return s.results[rule].Head
}
